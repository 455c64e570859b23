"""Missions and commands."""
