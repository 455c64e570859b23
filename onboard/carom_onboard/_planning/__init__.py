"""Path following and planning."""
