"""Furnished rooms: drawn from a seed, explored and surveyed."""
