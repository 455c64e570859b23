"""What free flight is expected to do to the vehicle. World frame; forces are per kilogram.

    acceleration = lift · R · axis + wind + wall suction - drag · velocity + force - gravity
    lift = g · gain · command^curve · voltage^sag · (1 + ground effect + ceiling's pull)

The command is a share of the weight, and reaches the rotors through a lag. Ground effect is
Cheeseman and Bennett's. `force_filter.py` learns the figures, and the position loop flies by them.
"""

from dataclasses import dataclass
from math import hypot, inf

from ..model.airframes.airframe import Airframe
from ..model.vectors import GRAVITY, UP, ZERO, Vec2, Vec3, clamp, subtract

_USUAL_SAG = 0.05  # of a battery's voltage, under hover load
_ROTOR_SHARE = 0.6  # of its distance from the centre: a usual rotor's radius, where it has no guard
_GUARD_SHARE = 0.9
_NEAREST_GROUND = 0.5  # rotor radii; the formula does not hold closer in
_CEILING_FADE = 0.6  # rotor radii below a ceiling at which its pull has fallen to a quarter
_WALL_FADE = 1.5  # rotor radii from a wall at which its pull has gone
_PAST_THE_WALL = 0.05  # m
_EXTENT = 0.6  # m round the touched spot in which a surface is taken to go on


def rotor_radius(airframe: Airframe) -> float:
    guards = airframe.guards
    return _GUARD_SHARE * guards.radius if guards else _ROTOR_SHARE * airframe.rotor_distance


def voltage_under_load(load: float) -> float:
    """Against that in a hover. `load` is the thrust's share of the weight."""
    return max(1.0 - _USUAL_SAG * (float(load**1.5) - 1.0), 0.5)


@dataclass(slots=True)
class FlightModel:
    drag: float = 0.0  # 1/s
    rotor_radius: float = 0.1  # m
    wind: Vec2 = (0.0, 0.0)  # m/s², its steady part
    gusts: float = 0.0  # m/s², rms on each level axis
    axis: Vec3 = UP  # of the thrust, in the frame of the reported attitude
    axis_sigma: float = inf  # rad; only a change of heading tells the axis from the wind
    gain: float = 1.0  # at hover, with the battery as it is now
    curve: float = 1.0
    sag: float = 0.0  # the lift goes as the voltage to this power
    spread: float = 1.0  # the curve's gain from rotors that now turn unevenly
    rotor_lag: float = 0.025  # s
    ground_effect: float = 0.0  # 1 is Cheeseman and Bennett's
    ceiling_pull: float = 0.0  # of the lift, at the touch
    wall_suction: float = 0.0  # m/s², at the touch
    accel_bias: Vec3 = ZERO  # m/s², body
    marker_offset: Vec3 = ZERO  # m, body
    pose_delay: float = 0.0  # s beyond a pose's stated age
    pose_jitter: float = 0.0  # s, rms
    ground: float = -inf  # m, the height of what it took off from
    ceiling: Vec3 | None = None  # where its centre was when it last touched one
    wall: tuple[Vec3, Vec3] | None = None  # the same, and the wall's normal

    def ground_nearness(self, z: float) -> float:
        return (0.25 / max((z - self.ground) / self.rotor_radius, _NEAREST_GROUND)) ** 2

    def ceiling_gap(self, position: Vec3) -> float:
        spot = self.ceiling
        if spot is None or hypot(position[0] - spot[0], position[1] - spot[1]) > _EXTENT:
            return inf
        return max(spot[2] - position[2], 0.0)

    def ceiling_nearness(self, position: Vec3) -> float:
        return (1.0 + self.ceiling_gap(position) / (_CEILING_FADE * self.rotor_radius)) ** -2

    def wall_gap(self, position: Vec3) -> float:
        """To the wall last touched. Well past it, there is evidently no wall."""
        if self.wall is None:
            return inf
        (x, y, z), (nx, ny, _) = subtract(position, self.wall[0]), self.wall[1]
        gap = x * nx + y * ny
        return gap if hypot(x, y, z) < _EXTENT and gap > -_PAST_THE_WALL else inf

    def toward_wall(self, position: Vec3) -> Vec2:
        """Of length 1 at that wall, and shorter further off."""
        share = clamp(1.0 - self.wall_gap(position) / (_WALL_FADE * self.rotor_radius), 0.0, 1.0)
        nx, ny, _ = self.wall[1] if self.wall else ZERO
        return (-nx * share, -ny * share)

    def air(self, position: Vec3) -> Vec2:
        (x, y), suction = self.toward_wall(position), self.wall_suction
        return (self.wind[0] + suction * x, self.wind[1] + suction * y)

    def surface_gain(self, position: Vec3) -> float:
        gain = 1.0 + self.ground_effect * self.ground_nearness(position[2])
        if self.ceiling is not None:
            gain += self.ceiling_pull * self.ceiling_nearness(position)
        return gain

    def lift(self, command: float) -> float:
        """In open air. Both are in m/s²."""
        return GRAVITY * self.gain * float((command / GRAVITY) ** self._overall_curve())

    def command(self, lift: float) -> float:
        load = lift / (GRAVITY * self.gain * self.spread)
        return GRAVITY * float(load ** (1.0 / self._overall_curve()))

    def _overall_curve(self) -> float:
        return self.curve * (1.0 - 1.5 * _USUAL_SAG * self.sag)
