"""Real hardware: MAVLink, motion capture, tactile lines, transports and the doctor."""
