"""Trials of fast hits, and of the airframes built for them."""
