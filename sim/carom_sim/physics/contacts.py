"""How a body's skin and a surface's material become MuJoCo's contact parameters."""

from dataclasses import dataclass
from math import atan2, exp, sqrt

from carom_onboard.model.shapes import Material

MATERIAL_STIFFNESS: dict[Material, float] = {  # N/m, assumed
    "acrylic": 80_000.0,
    "wood": 200_000.0,
    "concrete": 2_000_000.0,
    "mat": 20_000.0,
}
# Force fades in over this depth. Without it a sliding contact chatters in and out.
_FADE_IN = 0.001  # m
_HIGHEST_FREQUENCY = 400.0  # rad/s that a 2 ms step can follow


@dataclass(frozen=True, slots=True)
class Skin:
    """The outside of a body, as it acts against a perfectly hard wall."""

    stiffness: float = 10_000.0  # N/m
    restitution: float = 0.5
    grip: float = 1.0  # the share of a surface's friction that it feels
    # Near 1, a contact has the same duration and restitution whatever mass is behind it.
    # Near 0, it is a plain spring and damper at the point that touches.
    impedance: float = 0.95


def damping_ratio(restitution: float) -> float:
    """Of a spring and damper that can't pull, and so lets go before it is at free length."""
    low, high = 0.0, 20.0
    for _ in range(40):
        ratio = (low + high) / 2
        low, high = (ratio, high) if _restitution(ratio) > restitution else (low, ratio)
    return low


def _restitution(ratio: float) -> float:
    root = sqrt(abs(1.0 - ratio**2)) or 1e-9
    if ratio < 1.0:
        return exp(-2.0 * ratio / root * atan2(root, ratio))
    return float(((ratio - root) / (ratio + root)) ** (ratio / root))


def contact_attributes(
    skin: Skin, mass: float, material: Material, friction: float
) -> dict[str, object]:
    """For a surface's geom, whose priority makes them hold for whatever touches it."""
    stiffness = 1.0 / (1.0 / skin.stiffness + 1.0 / MATERIAL_STIFFNESS[material])
    frequency = min(sqrt(stiffness / mass), _HIGHEST_FREQUENCY)
    friction *= skin.grip
    return {
        "priority": 1,
        "condim": 3 if friction > 1e-3 else 1,
        "friction": (friction, 0.0, 0.0),
        "solref": (-(frequency**2), -2.0 * damping_ratio(skin.restitution) * frequency),
        "solimp": (0.001, skin.impedance, _FADE_IN, 0.5, 1.0),
    }
