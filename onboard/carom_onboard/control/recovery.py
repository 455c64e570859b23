"""Where to go after an unplanned hit: along the force, in proportion to it. World frame.

Kumar, Patnaik and Zhang, "Design, Contact Modeling, and Collision-inclusive Planning of a
Dual-stiffness Aerial RoboT (DART)", Eq. 2, which is also XPLORER's collision recovery (section
III-B4). The paper's minus sign on y comes from its frame: both axes move along the force.
"""

from ..model.vectors import Vec3, limited


def recovery_setpoint(
    position: Vec3, force: Vec3, height: float, gain: float, farthest: float
) -> Vec3:
    """`position` and `force` (N) are those at the hit; `gain` is in m/N. Height is kept."""
    x, y, _ = limited((gain * force[0], gain * force[1], 0.0), farthest)
    return (position[0] + x, position[1] + y, height)
