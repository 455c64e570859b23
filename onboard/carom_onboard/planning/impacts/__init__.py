"""Models of an impact, for planning."""
