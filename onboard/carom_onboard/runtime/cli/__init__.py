"""The commands that run on the companion computer."""
