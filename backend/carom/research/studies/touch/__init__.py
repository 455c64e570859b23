"""Worlds and scores for the experiments of touch."""
