"""A model autopilot that flies on its own noisy sensors."""
