"""Tunable thresholds and gains, each with a unit and bounds."""
