"""Carom's simulator: MuJoCo bodies and worlds, sensor models and a model autopilot."""
