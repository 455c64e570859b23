"""What all parts share: vectors, shapes, airframes, parameters, sensors, channels and events."""
