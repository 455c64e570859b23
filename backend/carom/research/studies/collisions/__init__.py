"""Trials of planned collisions, for the XPLORER and DART experiments."""
