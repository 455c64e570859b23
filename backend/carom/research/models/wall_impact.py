"""Predicts an unpowered hit on a wall by a guarded quadrotor with sliding or fixed arms.

World frame, with the wall ahead along +x. Liu and Karydis, Eqs. 3 to 16: a hub and four arms with
ten degrees of freedom, Kelvin-Voigt arms and Hunt-Crossley contact. The Euler-Lagrange equations
are written in body rates, which have no singular attitude. Eq. 15 is corrected: damping adds to
the force during compression. This takes tens of milliseconds, so it never runs in a tick.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.vectors import GRAVITY, LEVEL, Quat, multiply, normalised, rotate

_Array = NDArray[np.float64]

_CONTACT_EXPONENT = 1.5
_END_STOP_STIFFNESS = 5e5  # N/m
_STICKING_SPEED = 0.02  # m/s; friction fades below it, which keeps the equations smooth
_LONGEST_HIT = 0.5  # s
_CLEAR_GAP = 0.02  # m between wall and guards, at which the hit is over


@dataclass(frozen=True, slots=True)
class Surface:
    """The paper fitted these to two guards at once, so each guard gets half the stiffness."""

    stiffness: float  # N/m^1.5
    dissipation: float  # s/m, the paper's c_a, which it leaves out: fitted to the rigid twin
    friction: float = 0.8


WALL = Surface(stiffness=2.0e5, dissipation=0.43)
MAT = Surface(stiffness=1.2e5, dissipation=0.35)


@dataclass(frozen=True, slots=True)
class WallImpact:
    restitution: float  # of the centre of mass
    peak_acceleration: float  # m/s², of the hub, along the wall's normal
    contact_time: float  # s
    arm_compression: float  # m, the greatest
    rates: tuple[float, ...]  # rad/s, body, afterwards


def predict_wall_impact(
    airframe: Airframe,
    speed: float,
    surface: Surface = WALL,
    *,
    attitude: Quat = LEVEL,
    slider_mass: float | None = None,
) -> WallImpact:
    """With `slider_mass` (kg) the hub rides a rail along x, as on the paper's test bed."""
    if speed <= 0:
        raise InputError("the impact speed must be above zero")
    model = _Model(airframe, surface, attitude, slider_mass)
    state = np.zeros(21)
    state[3:7], state[11] = attitude, speed

    def cleared(_: float, state: _Array) -> float:
        return float(model.depths(state).max()) + _CLEAR_GAP

    cleared.terminal = True  # type: ignore[attr-defined]
    solution = solve_ivp(
        model.slope, (0, _LONGEST_HIT), state, "LSODA", events=cleared, rtol=1e-5, atol=1e-8
    )
    states = solution.y.T
    touching = solution.t[[model.depths(state).max() > 0 for state in states]]
    return WallImpact(
        restitution=-model.centre_speed(states[-1]) / speed,
        peak_acceleration=max(abs(float(model.slope(0, state)[11])) for state in states),
        contact_time=float(touching.max(initial=0.0)),
        arm_compression=float(-states[:, 7:11].min()),
        rates=tuple(states[-1, 14:17].tolist()),
    )


def _hat(v: _Array) -> _Array:
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def _rotation(state: _Array) -> _Array:
    attitude = normalised((state[3], state[4], state[5], state[6]))
    return np.array([rotate(attitude, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]).T


class _Model:
    """The state is position, attitude, four arm extensions, then the ten speeds."""

    def __init__(
        self, airframe: Airframe, surface: Surface, attitude: Quat, slider_mass: float | None
    ) -> None:
        if airframe.guards is None:
            raise InputError(f"{airframe.name} has no guards, which the wall model needs")
        self._surface = surface
        self._radius = airframe.guards.radius
        self._arms, self._caged = airframe.sliding_arms, airframe.caged
        self._rotors = np.array(airframe.rotors.positions)
        self._axes = self._rotors * (1, 1, 0)
        self._axes /= np.linalg.norm(self._axes, axis=1, keepdims=True)
        self._arm_mass = self._arms.mass if self._arms else 0.0
        self._mass = airframe.mass + (slider_mass or 0.0)
        self._hub_inertia = np.diag(airframe.inertia) + self._arm_mass * sum(
            _hat(rotor) @ _hat(rotor) for rotor in self._rotors
        )
        hub = list(range(6)) if slider_mass is None else [0]
        self._free = hub + ([6, 7, 8, 9] if self._arms else [])
        self._wall = 0.0
        self._wall = float(self.depths(np.array([0, 0, 0, *attitude, 0, 0, 0, 0])).max())

    def _contact_points(self, state: _Array, rotation: _Array) -> _Array:
        """Body frame: on each guard's ring or cage, the point nearest the wall."""
        toward = rotation[0] * (1, 1, int(self._caged))
        toward /= max(float(np.linalg.norm(toward)), 1e-9)
        points: _Array = self._rotors + self._axes * state[7:11, None] + self._radius * toward
        return points

    def depths(self, state: _Array) -> _Array:
        rotation = _rotation(state)
        depths: _Array = state[0] + self._contact_points(state, rotation) @ rotation[0] - self._wall
        return depths

    def centre_speed(self, state: _Array) -> float:
        sliding = _rotation(state)[0] @ (state[17:21] @ self._axes)
        return float(state[11] + self._arm_mass * sliding / self._mass)

    def _jacobian(self, rotation: _Array, arm: int, point: _Array) -> _Array:
        """From the ten speeds to the world velocity of a point on an arm."""
        jacobian = np.zeros((3, 10))
        jacobian[:, :3] = np.eye(3)
        jacobian[:, 3:6] = -rotation @ _hat(point)
        jacobian[:, 6 + arm] = rotation @ self._axes[arm]
        return jacobian

    def _contact_force(self, depth: float, velocity: _Array) -> _Array:
        surface = self._surface
        elastic = surface.stiffness / 2 * depth**_CONTACT_EXPONENT
        normal = max(0.0, elastic * (1 + 1.5 * surface.dissipation * velocity[0]))
        # Eq. 14 lets the guards slide freely sideways, and rubs only along the vertical.
        slip = np.clip(velocity[2] / _STICKING_SPEED, -1, 1)
        return np.array([-normal, 0.0, -surface.friction * normal * slip])

    def _arm_force(self, extension: float, rate: float) -> float:
        if self._arms is None:
            return 0.0
        beyond = min(extension + self._arms.travel, 0.0)
        spring = self._arms.stiffness * extension + _END_STOP_STIFFNESS * beyond
        return -spring - self._arms.damping * rate

    def slope(self, _: float, state: _Array) -> _Array:
        rotation, speeds, rates = _rotation(state), state[11:], state[14:17]
        turning = _hat(rates)
        hub_mass = self._mass - 4 * self._arm_mass
        inertia, forces = np.zeros((10, 10)), np.zeros(10)
        inertia[:3, :3], inertia[3:6, 3:6] = hub_mass * np.eye(3), self._hub_inertia
        forces[2] = -hub_mass * GRAVITY
        forces[3:6] = -turning @ self._hub_inertia @ rates

        points = self._contact_points(state, rotation)
        for arm, (axis, point) in enumerate(zip(self._axes, points, strict=True)):
            extension, rate = state[7 + arm], speeds[6 + arm]
            centre = self._rotors[arm] + axis * extension
            jacobian = self._jacobian(rotation, arm, centre)
            unforced = rotation @ turning @ (turning @ centre + 2 * rate * axis)
            inertia += self._arm_mass * jacobian.T @ jacobian
            forces -= self._arm_mass * jacobian.T @ (unforced + np.array([0, 0, GRAVITY]))
            forces[6 + arm] += self._arm_force(extension, rate)
            depth = state[0] + point @ rotation[0] - self._wall
            if depth > 0:
                touching = self._jacobian(rotation, arm, point)
                forces += touching.T @ self._contact_force(depth, touching @ speeds)

        free = self._free
        accelerations = np.zeros(10)
        accelerations[free] = np.linalg.solve(inertia[np.ix_(free, free)], forces[free])
        p, q, r = rates / 2
        spin = multiply((state[3], state[4], state[5], state[6]), (0.0, p, q, r))
        return np.concatenate([speeds[:3], spin, speeds[6:], accelerations])
