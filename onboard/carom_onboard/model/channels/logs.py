"""Channels that only imported logs have."""

from .channel import Channel, group

LOGS = (
    *group("tracked", "m", "world", "The motion capture that an autopilot was given."),
    Channel("throttle", "", "", "The autopilot's collective thrust command, 0 to 1."),
    Channel("armed", "", "", "1 while the autopilot is armed."),
    Channel("clipped", "", "", "1 where the accelerometer was at the end of its range."),
    *group("wrench.force", "N", "body", "A force sensor's reading, with its bias."),
    *group("wrench.torque", "N·m", "body", "A torque sensor's reading, with its bias."),
)
