"""Simulated vehicles as processes of their own."""
