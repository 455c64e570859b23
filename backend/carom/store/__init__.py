"""Flights, missions, commands and tokens, in SQLite or PostgreSQL."""
