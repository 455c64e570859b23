"""Identifies a vehicle from one flight: an offline fit over its recorded readings."""
