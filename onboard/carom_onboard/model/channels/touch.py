"""Channels of force estimation and contact."""

from .channel import Channel, group

CONTACT = (
    *group("touch.normal", "", "world", "Out of the surface that is being touched."),
    Channel("touch.threshold", "N", "", "The level force above which there is contact now."),
    Channel("touch.arm", "", "", "The arm whose guard bears the contact, 1 to 4; 0 for none."),
    Channel("touch.part", "", "", "What bears the contact: 1 guard, 2 foot, 3 body, 4 top, or 0."),
)

LEARNT = (
    Channel("force.sigma", "N", "", "Standard deviation of `force`, along the contact's normal."),
    *group("model.wind", "N", "world", "The steady force of the air, as learnt.", "xy"),
    Channel("model.gusts", "N", "", "The rms force of gusts on each level axis."),
    *group("model.thrust_axis", "rad", "body", "How far the thrust leans from body z.", "xy"),
    Channel("model.thrust_gain", "", "", "Thrust over its command in a hover, with battery sag."),
    Channel("model.thrust_curve", "", "", "Thrust goes as its command to this power."),
    Channel("model.rotor_lag", "s", "", "The rotors' time constant."),
    Channel("model.drag", "1/s", "", "Deceleration for each m/s."),
    *group("model.marker_offset", "m", "body", "From the centre to the tracked point."),
    Channel("model.pose_delay", "s", "", "How much older a pose is than it says."),
    Channel("model.pose_jitter", "s", "", "The rms scatter of that delay."),
)

# The parts of the XPLORER paper's estimator, on airframes with hinged arms.
SPRINGS = (
    *group("arm_force", "N", "body", "Force across each arm, from its spring; anticlockwise.", 4),
    *group("spring_force", "N", "world", "The sum of the four arms' forces.", "xy"),
    *group("centre_force", "N", "world", "Force at the centre of mass, from the accelerometer."),
    *group("blend", "", "world", "The share of `centre_force` in the paper's estimate.", "xy"),
    *group("paper_force", "N", "world", "The XPLORER paper's estimate of external force.", "xy"),
)

TOUCH = (*CONTACT, *LEARNT, *SPRINGS)
