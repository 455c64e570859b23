"""Recovery from a hit."""
