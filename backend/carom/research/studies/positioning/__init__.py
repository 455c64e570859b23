"""Mapping and localisation by touch on a position that drifts."""
