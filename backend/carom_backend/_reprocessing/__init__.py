"""Runs a stored flight through the estimator again."""
