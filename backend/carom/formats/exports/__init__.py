"""Writes stored flights in formats that other tools read."""
