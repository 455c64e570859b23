"""A person's hands on the simulated vehicle: a stiff spring that carries it, and pushes."""

from collections.abc import Iterator
from math import pi

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import (
    GRAVITY,
    UP,
    ZERO,
    Vec3,
    add,
    add_scaled,
    blend,
    clamp,
    conjugate,
    cross,
    from_yaw,
    heading_vector,
    multiply,
    rotate,
    scale,
    subtract,
    to_rotation_vector,
    unit,
    yaw_of,
)
from carom_sim.plant import Plant

Script = Iterator[None]  # it yields once for each step of the simulation

_GRIP = 14.0  # rad/s
_MOVE_TIME, _PUSH_TIME = 1.6, 1.5  # s
_REACH = 0.5  # m
_BEND = 0.25  # rad
_NUDGE = 0.2  # of the weight; much less, and the agent takes it for wind


class Hands:
    """While it holds the vehicle, call `hold` on every step."""

    def __init__(self, airframe: Airframe, plant: Plant) -> None:
        self._airframe, self._plant, self._truth = airframe, plant, plant.truth
        self._grip: tuple[Vec3, float] | None = None
        self._home = (self._truth.position, 0.0)

    def lift(self) -> Script:
        self._grip = self._home = (self._truth.position, yaw_of(self._truth.attitude))
        return self._move(scale(UP, _REACH), 0.0)

    def carry(self) -> Script:
        return self._move(scale(heading_vector(self._home[1]), _REACH), 0.0)

    def turn(self) -> Script:
        return self._move(ZERO, pi / 2)

    def put_down(self) -> Script:
        if self._grip is not None:
            (x, y, _), turn = subtract(self._home[0], self._grip[0]), self._home[1] - self._grip[1]
            yield from self._move((x, y, 0.0), turn)
            yield from self._move((0.0, 0.0, self._home[0][2] - self._grip[0][2]), 0.0)
            self._let_go()

    def push(self, guard: int) -> Script:
        """Bends or presses a sprung arm while holding the body, or else nudges the vehicle."""
        airframe, truth = self._airframe, self._truth
        x, y, _ = airframe.rotors.positions[guard]
        inward, body, size = rotate(truth.attitude, unit((-x, -y, 0.0))), "hub", 0.0
        if hinged := airframe.hinged_arms:
            body, size = f"arm{guard + 1}", _BEND * hinged.stiffness / hinged.length
            inward = cross(inward, UP)
        elif sliding := airframe.sliding_arms:
            body, size = f"slider{guard + 1}", 0.4 * sliding.travel * sliding.stiffness
        force = scale(inward, size or _NUDGE * airframe.weight)
        applied, begun = truth.data.xfrc_applied, self._plant.time
        pushed, hub = truth.model.body(body).id, truth.model.body("hub").id
        while (share := (self._plant.time - begun) / _PUSH_TIME) < 1.0:
            now = scale(force, clamp(4.0 * min(share, 1.0 - share), 0.0, 1.0))
            if size:  # the other hand takes the force and its moment
                lever = subtract(*(tuple(truth.data.xipos[each]) for each in (pushed, hub)))
                applied[hub] = (*scale(now, -1.0), *cross(now, lever))
            applied[pushed, :3] = now
            yield
        applied.fill(0.0)

    def hold(self) -> None:
        if self._grip is None:
            return
        truth, (place, yaw) = self._truth, self._grip
        pull = add_scaled(
            scale(subtract(place, truth.position), _GRIP**2), truth.velocity, -2 * _GRIP
        )
        error = to_rotation_vector(multiply(conjugate(truth.attitude), from_yaw(yaw)))
        x, y, z = (
            inertia * _GRIP * (_GRIP * angle - 2 * rate)
            for inertia, angle, rate in zip(self._airframe.inertia, error, truth.rates, strict=True)
        )
        truth.pull(scale(add_scaled(pull, UP, GRAVITY), truth.mass), (x, y, z))

    def _let_go(self) -> None:
        self._grip = None
        self._truth.pull(ZERO)

    def _move(self, way: Vec3, turn: float) -> Script:
        if self._grip is None:
            return
        (start, yaw), begun = self._grip, self._plant.time
        while (share := (self._plant.time - begun) / _MOVE_TIME) < 1.0:
            eased = share * share * (3.0 - 2.0 * share)
            self._grip = (blend(start, add(start, way), eased), yaw + turn * eased)
            yield
