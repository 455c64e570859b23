"""The simulator as the physics behind real PX4 or ArduPilot firmware."""
