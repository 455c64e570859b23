"""The true state of a vehicle in its world, advanced one tick at a time by four rotor thrusts.

Free flight takes one MuJoCo step a tick, with collisions off while nothing is within reach.
Around a hit a tick is cut into finer steps.
"""

from collections.abc import Sequence
from math import cos, dist, hypot, inf, radians
from struct import Struct

import mujoco
import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.vectors import LEVEL, ZERO, Quat, Vec3, add_scaled, body_up
from carom_onboard.model.world import World

from .. import realism
from ..flaws import Flaws
from ..timing import Delay
from .air import AIR_TICKS, Air
from .model import compile_model
from .part import Part
from .start import Start
from .worlds.geometry import FLOOR_GEOM
from .worlds.surroundings import Surroundings, standing_position

_THREE, _FOUR = Struct("3d"), Struct("4d")
_NO_COLLISIONS = int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
_MARGIN = 0.06  # m beyond the body's size, for bent arms and one tick's travel
_LOOK_AGAIN = 0.05  # m of travel, while near an obstacle
_FAST, _FAST_SPIN, _TUMBLING = 0.7, 4.0, 12.0  # m/s, rad/s, rad/s
_FINE_TICKS = 60  # after the last fast one, which covers the still moment in a rebound
_CRASH_SINK, _CRASH_SPEED = 2.0, 3.0  # m/s at the floor
_CRASH_UPRIGHTNESS = cos(radians(60.0))
_STRANDED_TICKS = 1000
_RUNAWAY = 1e3  # m/s


class Dynamics:
    """`position`, `velocity`, `attitude`, `rates` and `force` are the truth after the last tick."""

    def __init__(
        self,
        airframe: Airframe,
        world: World,
        seed: int,
        flaws: Flaws,
        parts: Sequence[Part],
        start: Start | None = None,
    ) -> None:
        self._start = start or Start(standing_position(airframe, world), armed=False)
        self.model, blueprint = compile_model(airframe, world, seed, flaws, parts)
        self.data = data = mujoco.MjData(self.model)
        mujoco.set_mjcb_time(None)  # MjData turns on a profiler, which reads the clock all the time
        self.mass = blueprint.mass
        self.position, self.velocity, self.rates = ZERO, ZERO, ZERO
        self.attitude: Quat = LEVEL
        self.force: Vec3 = ZERO  # N, world: contact only, the mean over the tick
        self.touching = False
        self.on_floor = False
        self.crash: str | None = None  # why, from the moment that it has crashed
        self._options, self._fine_steps = self.model.opt, blueprint.fine_steps
        self._flags = int(self._options.disableflags)
        self._qpos, self._qvel, self._ctrl = data.qpos.data, data.qvel.data, data.ctrl.data
        self._constraint = data.qfrc_constraint.data
        self._surroundings = Surroundings(world)
        self._radius = hypot(airframe.reach, airframe.standing_height) + _MARGIN
        self._looked_from, self._free_travel, self._near_obstacle = ZERO, -inf, True
        self._steps, self._colliding, self._fine_left, self._stranded = 1, True, 0, 0

        hover = airframe.weight / 4 if self._start.armed else 0.0
        self._commands: Delay[Sequence[float]] = Delay(realism.COMMAND_DELAY, (hover,) * 4)
        data.act[:4] = data.ctrl[:4] = hover
        self._carried_ticks = round(self._start.carried / TICK)
        self._carry()
        mujoco.mj_forward(self.model, data)
        self._air, self._air_due = Air(airframe, self.model, data, seed, flaws), 0
        self._applied, self._pull = data.qfrc_applied, np.zeros(self.model.nv)
        self.draught = self._air.draught
        self.pull(ZERO)
        self._parts = parts
        for part in parts:
            part.bind(self.model, data)

    @property
    def damage(self) -> str | None:
        return next((part.damage for part in self._parts if part.damage), None)

    def pull(self, force: Vec3, torque: Vec3 = ZERO) -> None:
        """A steady force on the hub (world) and torque (body). `force` does not include it."""
        self._pull[:6] = (*force, *torque)
        np.add(self._pull, self._air.forces, self._applied)

    def step(self, thrusts: Sequence[float]) -> None:
        """Advances by one tick, with these newtons asked of the rotors."""
        if self._carried_ticks:
            self._carried_ticks -= 1
            return self._carry()
        _FOUR.pack_into(self._ctrl, 0, *self._commands.shift(thrusts))
        self._air_due -= 1
        if self._air_due <= 0 and not self._air.still:
            self._air_due = AIR_TICKS
            self._air.update(self.position)
            np.add(self._pull, self._air.forces, self._applied)
        before = self.velocity
        self._choose_steps()
        if self._colliding:
            self._step_near_things()
        else:
            mujoco.mj_step(self.model, self.data, self._steps)
        self._read_state()
        if self.touching and self.crash is None:
            self._judge_contact(before)
        return None

    def _carry(self) -> None:
        start, left = self._start, self._carried_ticks
        position = add_scaled(start.position, start.velocity, -left * TICK)
        self.data.qpos[:7] = (*position, *start.attitude)
        self.data.qvel[:6] = (*start.velocity, *(ZERO if left else start.rates))
        self._read_state()

    def _read_state(self) -> None:
        self.position = _THREE.unpack_from(self._qpos)
        self.attitude = _FOUR.unpack_from(self._qpos, _THREE.size)
        self.velocity = _THREE.unpack_from(self._qvel)
        self.rates = _THREE.unpack_from(self._qvel, _THREE.size)

    def _choose_steps(self) -> None:
        position, speed, spin = self.position, hypot(*self.velocity), hypot(*self.rates)
        if not speed < _RUNAWAY:
            self.crash = self.crash or "the physics became unstable"
            mujoco.mj_resetData(self.model, self.data)
            return self._carry()
        if dist(position, self._looked_from) > self._free_travel:
            gap = self._surroundings.distance(position[0], position[1]) - self._radius
            self._looked_from, self._near_obstacle = position, gap < _LOOK_AGAIN
            self._free_travel = max(gap, _LOOK_AGAIN)
        near = self._near_obstacle or position[2] < self._radius
        if near != self._colliding:
            self._colliding = near
            self._options.disableflags = self._flags if near else self._flags | _NO_COLLISIONS
            self.force, self.touching, self.on_floor = ZERO, False, False
        if spin > _TUMBLING or (near and (speed > _FAST or spin > _FAST_SPIN)):
            self._fine_left = _FINE_TICKS
        elif self._fine_left:
            self._fine_left -= 1
        steps = self._fine_steps if self._fine_left else 1
        if steps != self._steps:
            self._steps, self._options.timestep = steps, TICK / steps
        return None

    def _step_near_things(self) -> None:
        model, data, steps = self.model, self.data, self._steps
        x = y = z = 0.0
        self.touching = self.on_floor = False
        low = self.position[2] < self._radius
        for _ in range(steps):
            mujoco.mj_step(model, data)
            if data.ncon:
                # Joint limits are internal, so the free joint's share is the contact force.
                fx, fy, fz = _THREE.unpack_from(self._constraint)
                x, y, z, self.touching = x + fx, y + fy, z + fz, True
                if low and not self.on_floor:
                    self.on_floor = FLOOR_GEOM in data.contact.geom1.tolist()
        self.force = (x / steps, y / steps, z / steps)

    def _judge_contact(self, velocity: Vec3) -> None:
        toppled = body_up(self.attitude)[2] < _CRASH_UPRIGHTNESS
        self._stranded = self._stranded + 1 if toppled and hypot(*velocity) < 0.2 else 0
        if self.on_floor and self.damage:
            self.crash = self.damage
        elif self._stranded > _STRANDED_TICKS:
            self.crash = "it lies toppled on an obstacle"
        elif self.on_floor and toppled:
            self.crash = "it met the floor tilted by more than 60°"
        elif self.on_floor and (velocity[2] < -_CRASH_SINK or hypot(*velocity) > _CRASH_SPEED):
            self.crash = f"it hit the floor at {hypot(*velocity):.1f} m/s"
