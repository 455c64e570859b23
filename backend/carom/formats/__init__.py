"""Logs and missions in; CSV, MCAP, PLY, maps and reports out."""
