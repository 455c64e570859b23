"""Reads missions in every form that users have them."""
