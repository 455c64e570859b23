"""Feeds recorded readings to perception; prediction, scoring and calibration."""
