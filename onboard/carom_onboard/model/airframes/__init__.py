"""Airframes as data: one TOML file, read by agent and simulator."""
