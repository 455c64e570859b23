"""Localisation by touch: corrects drifting odometry, and finds the vehicle on a known map."""
