"""MAVLink personalities, and the physics behind real PX4 and ArduPilot."""
