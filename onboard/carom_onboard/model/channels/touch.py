"""Channels of force estimation and contact."""

from .channel import Channel, group

CONTACT = (
    *group("touch.normal", "", "world", "Out of the surface that is being touched.", "xy"),
    Channel("touch.threshold", "N", "", "The sideways force above which there is contact now."),
    Channel("touch.arm", "", "", "The arm whose guard bears the contact, 1 to 4; 0 for none."),
)

# The parts of the XPLORER paper's estimator, on airframes with hinged arms.
SPRINGS = (
    *group("arm_force", "N", "body", "Force across each arm, from its spring; anticlockwise.", 4),
    *group("spring_force", "N", "world", "The sum of the four arms' forces.", "xy"),
    *group("centre_force", "N", "world", "Force at the centre of mass, from the accelerometer."),
    *group("blend", "", "world", "The share of `centre_force` in the paper's estimate.", "xy"),
    *group("paper_force", "N", "world", "The XPLORER paper's estimate of external force.", "xy"),
)

TOUCH = (*CONTACT, *SPRINGS)
