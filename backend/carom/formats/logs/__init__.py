"""Turns logs and mission files from other tools into flights and missions."""
