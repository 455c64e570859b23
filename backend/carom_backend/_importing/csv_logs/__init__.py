"""Logs kept as CSV."""
