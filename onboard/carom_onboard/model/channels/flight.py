"""Channels that every flight has."""

from .channel import Channel, group

STATE = (
    *group("position", "m", "world", "Estimated position of the centre of mass."),
    *group("velocity", "m/s", "world", "Estimated velocity."),
    *group("attitude", "", "world", "Quaternion from body to world.", "wxyz"),
    *group("rate", "rad/s", "body", "Angular velocity."),
    *group("accel", "m/s²", "body", "Specific force, as last measured."),
    *group("setpoint", "m", "world", "Where the agent wants to be."),
    *group("force", "N", "world", "Estimated external force."),
    *group("torque", "N·m", "body", "Estimated external torque."),
    Channel("contact", "", "", "1 while contact is detected."),
    Channel("thrust", "N", "body", "Collective thrust that the autopilot commands."),
    Channel("battery.voltage", "V", "", "Battery voltage."),
    Channel("airborne", "", "", "1 between lift-off and touchdown."),
)

# Missing on ticks with no fresh reading, so that a stored flight can be run again exactly.
RAW = (
    *group("raw.position", "m", "world", "Measured position."),
    *group("raw.pose_attitude", "", "world", "Attitude from motion capture.", "wxyz"),
    Channel("raw.pose_age", "s", "", "Age of the measured position."),
    *group("raw.velocity", "m/s", "world", "The autopilot's estimate of velocity."),
    *group("raw.attitude", "", "world", "The autopilot's estimate of attitude.", "wxyz"),
    *group("raw.motor", "N", "body", "Thrust asked of each rotor.", 4),
    Channel("full_thrust", "N", "body", "A real vehicle's thrust scale, as measured at take-off."),
    Channel("raw.fresh", "", "", "Sum of 1, 2, 4, 8 (new accel, gyro, arms, thrust), 16 (stuck)."),
)

# Only where the position drifts, and touch corrects it.
ODOMETRY = (
    *group("odometry", "m", "world", "The position before any correction by touch.", "xy"),
    Channel("odometry.turn", "rad", "world", "What the correction adds to odometry's heading."),
    Channel("position.sigma", "m", "", "Standard deviation of `position` on its worst level axis."),
)

ARMS = group("arm", "rad or m", "body", "A hinged arm's angle, or a sliding one's compression.", 4)
LOCK = (Channel("lock", "", "", "The stiffness lock: 0 flexible, 1 rigid."),)

TRUTH = (
    *group("truth.position", "m", "world", "The simulator's true position."),
    *group("truth.velocity", "m/s", "world", "The simulator's true velocity."),
    *group("truth.force", "N", "world", "The simulator's true contact force."),
)
