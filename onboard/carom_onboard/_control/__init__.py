"""From a step's target to the autopilot's setpoint."""
