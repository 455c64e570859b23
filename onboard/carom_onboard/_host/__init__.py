"""Runs the agent in real time on any vehicle, with slow work and I/O kept off its loop."""
