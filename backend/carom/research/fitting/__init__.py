"""Collision models fitted to measured or simulated impacts."""
