"""The simulator as a MAVLink autopilot, with the habits of PX4 or ArduCopter."""
