"""An extended Kalman filter for the external force and the figures of `flight_model.py`.

World frame; forces are per kilogram. The measurements are

    accelerometer = acceleration + gravity + R · bias
    pose          = position - velocity · (age + delay) + R · marker offset

In free flight `force` is the gusts: it has no mean and a short memory, so whatever lasts is learnt
by the other states. While the vehicle is `loaded` it is a random walk, and they keep their values
and covariance, as Schmidt's consider states do. What the accelerometer shows far outside the model
is an impact, and enters as a known impulse.
"""

from collections import deque
from collections.abc import Iterator
from math import exp, hypot, inf, log, sqrt

import numpy as np
from numpy.typing import NDArray

from ..model.vectors import GRAVITY, ZERO, Vec3, blend, clamp, dot
from .flight_model import FlightModel, voltage_under_load
from .force_inputs import Interval

Floats = NDArray[np.float64]

POSITION, VELOCITY, FORCE, WIND, AXIS = 0, 3, 6, 9, 11
GAIN, CURVE, SAG, LAG, DRAG, GROUND, CEILING, SUCTION = range(13, 21)
BIAS, MARKER, DELAY, SIZE = 21, 24, 27, 28

# For each state: its count, first value, first deviation, and drift in a second.
_STATES = (
    (3, 0.0, 0.01, 0.0),  # position, m
    (3, 0.0, 0.1, 0.0),  # velocity, m/s
    (3, 0.0, 0.1, 0.0),  # force, m/s²
    (2, 0.0, 0.3, 0.008),  # wind, m/s²
    (2, 0.0, 0.025, 0.0002),  # thrust axis, rad
    (1, 0.0, 0.15, 0.001),  # logarithm of the gain
    (1, 1.15, 0.25, 0.002),  # curve
    (1, 1.0, 1.0, 0.0),  # sag: 2 for bare motors, 0 where the autopilot makes up for it
    (1, 0.025, 0.012, 0.0),  # rotor lag, s
    (1, 0.0, 0.12, 0.001),  # drag, 1/s; it starts from the airframe's
    (1, 0.5, 0.5, 0.0),  # ground effect
    (1, 0.0, 0.0, 0.0),  # a ceiling's pull, once one has been touched
    (1, 0.03, 0.09, 0.0),  # a wall's pull, m/s²
    (3, 0.0, 0.08, 0.003),  # accelerometer bias, m/s²
    (3, 0.0, 0.005, 0.0),  # marker offset, m
    (1, 0.0, 0.008, 0.0),  # pose delay, s
)
_FIRST, _DEVIATIONS, _DRIFTS = np.repeat([row[1:] for row in _STATES], [r[0] for r in _STATES], 0).T

_ATTITUDE_TILT = 0.025  # rad, the deviation of the reported attitude's frame from the IMU's
_GUST_MEMORY = 1.0  # s
_FIRST_GUSTS, _LEAST_GUSTS = 0.12, 0.04  # m/s², rms
_GUST_PRIOR, _GUST_LEARNING = 2.0, 30.0  # s that the first figure is worth; the longest memory
_LASTING_TIME, _MORE_THAN_GUSTS = 2.5, 0.25  # s; m/s², as a mean over that time
_LIFT_NOISE = 0.1  # m/s², rms
_LIFT_ERROR = 0.05  # of the lift's distance from a hover's
_POSE_DENSITY = 1e-6 / 120  # m²·s, of the poses for which `force_bandwidth` is stated
_VELOCITY_WALK = 0.002  # m/s in a second
_ATTITUDE_WALK = 0.003  # s^1.5; times lift and rate of turn, as the attitude is out of step
_FIRST_ACCEL_NOISE, _LEAST_ACCEL_NOISE = 0.1, 0.01  # m/s in a second
_NOISE_MEMORY = 1.0  # s
_IMPACT = 5.0  # deviations of the accelerometer's innovation
_LEAST_IMPACT = 2.0  # m/s²
_IMPACT_ERROR = 0.2  # of an impulse
_POSE_JUMP, _LEAST_JUMP = 6.0, 0.012  # deviations; m
_SCALE_DRIFT, _SCALE_SETTLING = 0.1, 0.6  # of the gain in a second; s. A port finds its scale then.
_ONSET = 0.45  # s for which a load may have acted before it is noticed
_STEP_AGE = 0.06  # s for which a step of force has acted when it is noticed
# The covariance of position, velocity and force after such a step, for 1 m/s².
_STEP_EFFECT = (_STEP_AGE**2 / 2, _STEP_AGE, 1.0)
_STEP = np.outer(_STEP_EFFECT, _STEP_EFFECT)
_VERTICAL_SURPRISE = 4.0  # less, as the lift's own error is added to the noise
_SURPRISE = 5.5  # deviations of the accelerometer's mean innovation that show a step
_CEILING_ERROR, _CEILING_DRIFT = 0.15, 0.1  # of the lift; and for each unit of nearness crossed
_GAIN_IN_CONTACT = 3.0  # s in which the gain follows while a wall is touched
_CEILING_TIME = 0.3  # s
_SLOW = 0.12  # m/s


class ForceFilter:
    def __init__(self, model: FlightModel, position: Vec3, velocity: Vec3, rescaled: bool) -> None:
        self.model, self._rescaled = model, rescaled
        self._lasting = ZERO
        self.force = self.impact = ZERO  # `impact` is the mean over the last step
        self.variance = (0.0, 0.0)  # of `force` as a contact force: on a level axis; vertical
        self.tracking = (0.0, 0.0)  # the part of it that averaging a steady force removes
        self.noise = (0.0, 0.0)  # the variance that `force` would have now in free flight
        self.expected = (0.0, 0.0, GRAVITY)  # the accelerometer's next reading
        self.lift_known = True
        self.loaded = (False, False)  # level, vertical
        self._x: Floats = _FIRST.copy()
        self._x[:FORCE], self._x[DRAG] = (*position, *velocity), model.drag
        self._x[LAG] = model.rotor_lag
        self._p: Floats = np.diag(_DEVIATIONS**2)
        tilt = np.array((_ATTITUDE_TILT, -GRAVITY * _ATTITUDE_TILT))  # it turns axis and bias alike
        for pair in ((AXIS, BIAS), (AXIS + 1, BIAS + 1)):
            self._p[np.ix_(pair, pair)] += np.outer(tilt, tilt)
        self._drift = _DRIFTS**2
        self._f, self._h, self._r = np.eye(SIZE), np.zeros((6, SIZE)), np.zeros((6, 6))
        self._h[:3, FORCE:WIND], self._h[3:, :VELOCITY] = np.eye(3), np.eye(3)
        self._h[0, WIND] = self._h[1, WIND + 1] = 1.0
        self._past: deque[tuple[float, Floats, Floats]] = deque()
        self._time = self._free_time = self._nearness = 0.0
        self._gusts, self._accel_noise = _FIRST_GUSTS**2, _FIRST_ACCEL_NOISE**2
        self._innovation, self._run, self._shaken = ZERO, ZERO, 0.0
        self._lift_variance = _LIFT_NOISE**2

    def step(self, interval: Interval, bandwidth: float) -> Iterator[None]:
        """Yields between its parts, so that no one tick need bear the whole."""
        self._time += interval.dt
        acceleration = self._linearise(interval)
        innovation = self._split_accel(interval, acceleration)
        self._notice_step(innovation, interval.dt)
        yield
        self._predict(interval, acceleration, bandwidth)
        yield
        self._correct(interval, acceleration, innovation)
        yield
        self._publish(interval)

    def load(self, level: bool, vertical: bool) -> None:
        """A new load is taken back from the states that had begun to learn it."""
        fresh = [0, 1] * (level and not self.loaded[0]) + [2] * (vertical and not self.loaded[1])
        if fresh and self._past and not any(self.loaded):
            _, x, self._p = self._past[0]
            learnt, self._x = slice(WIND, SIZE), self._x.copy()
            self._x[FORCE:WIND] += self._h[:3, WIND:BIAS] @ (self._x - x)[WIND:BIAS]
            self._x[learnt], self._p = x[learnt], self._p.copy()
        for axis in fresh:
            self._p[axis:WIND:3, axis:WIND:3] += _STEP
        self.loaded = (level, vertical)

    def take_as_air(self) -> None:
        """The load was no surface's: it becomes wind and a change of gain."""
        (x, y, z), state = self.force, self._x
        for axis, index, scale in ((0, WIND, 1.0), (1, WIND + 1, 1.0), (2, GAIN, GRAVITY)):
            moved = np.eye(SIZE)
            moved[index, FORCE + axis], moved[FORCE + axis, FORCE + axis] = 1.0 / scale, 0.0
            state, self._p = moved @ state, moved @ self._p @ moved.T
            self._p[index, index] += (0.2 * hypot(x, y, z) / scale) ** 2
        self._x, self.force, self.loaded = state, ZERO, (False, False)
        self._past.clear()

    def meet_ceiling(self, position: Vec3) -> None:
        """The lift that it gained on the way up is the first sign of the ceiling's pull."""
        known, self.model.ceiling = self.model.ceiling_gap(position) < inf, position
        if not known:
            gained = max((x[FORCE + 2] for _, x, _ in self._past), default=0.0)
            pull = clamp(gained / GRAVITY, 0.0, 0.5)
            self._x[FORCE + 2] += (self._x[CEILING] * self._nearness - pull) * GRAVITY
            self._x[CEILING], self._nearness = pull, 1.0
            self._p[CEILING, :] = self._p[:, CEILING] = 0.0
            self._p[CEILING, CEILING] = _CEILING_ERROR**2

    def _linearise(self, interval: Interval) -> Vec3:
        """The model's specific force. Its Jacobian goes to the first rows of `_h`."""
        model, values = self.model, self._x.tolist()
        fx, fy, fz, wx, wy, ax, ay = values[FORCE:GAIN]
        (w, i, j, k), (ux, uy, uz), (vx, vy, vz) = interval.attitude, interval.up, interval.velocity
        # Near rest, speed is only the answer to a gust, and would teach a false drag.
        moving = clamp(hypot(vx, vy, vz) / _SLOW - 1.0, 0.0, 1.0) if not self.loaded[0] else 1.0
        xx, xy, xz = 1.0 - 2.0 * (j * j + k * k), 2.0 * (i * j + w * k), 2.0 * (i * k - w * j)
        yx, yy, yz = 2.0 * (i * j - w * k), 1.0 - 2.0 * (i * i + k * k), 2.0 * (j * k + w * i)
        tx, ty, tz = ux + ax * xx + ay * yx, uy + ax * xy + ay * yy, uz + ax * xz + ay * yz
        place = interval.place
        ground, ceiling = model.ground_nearness(place[2]), model.ceiling_nearness(place)
        surfaces = 1.0 + values[GROUND] * ground + values[CEILING] * ceiling
        self.lift_known = interval.command == interval.command
        if self.lift_known:
            volts = interval.voltage_log + log(voltage_under_load(interval.command))
            scale = GRAVITY * exp(values[GAIN] + values[SAG] * volts) * surfaces
            lift, lag = scale * interval.command, -scale * interval.command_rate
            curve, sag = lift * interval.command_log, lift * volts
            low, high = lift * ground / surfaces, lift * ceiling / surfaces
            self._lift_variance = _LIFT_NOISE**2 + (_LIFT_ERROR * (lift - GRAVITY)) ** 2
        else:
            lift = self._unknown_lift(interval)
            curve = sag = lag = low = high = 0.0
        self._p[CEILING, CEILING] += _CEILING_DRIFT**2 * abs(ceiling - self._nearness) * 0.02
        self._nearness = ceiling
        self._h[:3, AXIS:MARKER] = [
            (
                lift * x,
                lift * y,
                lift * t,
                curve * t,
                sag * t,
                lag * t,
                -v * moving,
                low * t,
                high * t,
                0.0,
                x,
                y,
                u,
            )
            for x, y, u, t, v in ((xx, yx, ux, tx, vx), (xy, yy, uy, ty, vy), (xz, yz, uz, tz, vz))
        ]
        drag, (sx, sy) = values[DRAG], model.toward_wall(place)
        self._h[0, SUCTION], self._h[1, SUCTION] = sx, sy
        wx, wy = wx + sx * values[SUCTION], wy + sy * values[SUCTION]
        return (
            lift * tx + wx + fx - drag * vx,
            lift * ty + wy + fy - drag * vy,
            lift * tz + fz - drag * vz,
        )

    def _unknown_lift(self, interval: Interval) -> float:
        """With no word of the command, whatever acts along the rotors' axis is taken as lift."""
        self._p[GAIN, :] = self._p[:, GAIN] = self._x[GAIN] = self._x[FORCE + 2] = 0.0
        self._p[GAIN, GAIN] = 1.0
        return max(dot(interval.accel, interval.up), 0.1) if interval.accel else GRAVITY

    def _split_accel(self, interval: Interval, acceleration: Vec3) -> Vec3:
        """The accelerometer's innovation, less what must be an impact."""
        bx, by, bz = (self._h[:3, BIAS:MARKER] @ self._x[BIAS:MARKER]).tolist()
        self.expected = (acceleration[0] + bx, acceleration[1] + by, acceleration[2] + bz)
        self.impact = ZERO
        if interval.accel is None:
            return ZERO
        (ax, ay, az), (ex, ey, ez), dt = interval.accel, self.expected, interval.dt
        (x, y, z), (px, py, pz) = (ax - ex, ay - ey, az - ez), self._innovation
        seen = ((x - px) ** 2 + (y - py) ** 2 + (z - pz) ** 2) / 6.0 * dt
        noise = self._accel_noise
        noise += (min(seen, 3.0 * noise) - noise) * dt / (_NOISE_MEMORY + dt)
        self._accel_noise, self._innovation = max(noise, _LEAST_ACCEL_NOISE**2), (x, y, z)
        unsure = GRAVITY**2 * (self._p[GAIN, GAIN] if self._time < 1.0 else 0.0)
        level = max(_IMPACT * sqrt(noise / dt), _LEAST_IMPACT)
        vertical = hypot(level, _IMPACT * sqrt(self._lift_variance + unsure))
        if (size := hypot(x / level, y / level, z / vertical)) <= 1.0:
            return (x, y, z)
        self.impact = (x - x / size, y - y / size, z - z / size)
        return (x / size, y / size, z / size)

    def _notice_step(self, innovation: Vec3, dt: float) -> None:
        """A run of like innovations is a step of force, which no walk would follow as quickly."""
        self._run = x, y, z = blend(self._run, innovation, dt / (_STEP_AGE + dt))
        noise = self._accel_noise / (2.0 * _STEP_AGE + dt)
        if (level := x * x + y * y) > _SURPRISE**2 * noise:
            self._run = (0.0, 0.0, z)
            for axis in (0, 1):
                self._p[axis:WIND:3, axis:WIND:3] += _STEP * level
        elif (
            z * z > _VERTICAL_SURPRISE**2 * (noise + self._lift_variance)
            and self._time > _SCALE_SETTLING
        ):
            self._run = (x, y, 0.0)
            self._p[2:WIND:3, 2:WIND:3] += _STEP * z * z

    def _predict(self, interval: Interval, acceleration: Vec3, bandwidth: float) -> None:
        dt, f, x, p, (level, vertical) = interval.dt, self._f, self._x, self._p, self.loaded
        keep, walk = exp(-dt / _GUST_MEMORY), _POSE_DENSITY * bandwidth**6 * dt
        fresh = 1.0 - keep * keep
        gusts = walk if level else fresh * self._gusts
        p[FORCE, FORCE] += gusts
        p[FORCE + 1, FORCE + 1] += gusts
        p[FORCE + 2, FORCE + 2] += fresh * self._lift_variance + walk * vertical
        if self._rescaled and self._time < 5.0 * _SCALE_SETTLING and not vertical:
            p[GAIN, GAIN] += (_SCALE_DRIFT * exp(-self._time / _SCALE_SETTLING)) ** 2 * dt
        jacobian = self._h[:3, FORCE:BIAS]
        np.multiply(jacobian, dt, f[VELOCITY:FORCE, FORCE:BIAS])
        np.multiply(jacobian, dt * dt / 2, f[:VELOCITY, FORCE:BIAS])
        f[0, 3] = f[1, 4] = f[2, 5] = dt
        f[FORCE, FORCE] = f[FORCE + 1, FORCE + 1] = kept = 1.0 if level else keep
        f[FORCE + 2, FORCE + 2] = kept_z = 1.0 if vertical else keep
        (ax, ay, az), (ix, iy, iz) = acceleration, self.impact
        ax, ay, az = (ax + ix) * dt, (ay + iy) * dt, (az + iz - GRAVITY) * dt
        px, py, pz, vx, vy, vz, fx, fy, fz = x[:WIND].tolist()
        x[:WIND] = (
            *(px + (vx + ax / 2) * dt, py + (vy + ay / 2) * dt, pz + (vz + az / 2) * dt),
            *(vx + ax, vy + ay, vz + az, fx * kept, fy * kept, fz * kept_z),
        )
        impulse = hypot(ix, iy, iz) * dt
        self._shaken = max(impulse, 0.5 * self._shaken)
        drift = self._drift
        drift[:VELOCITY] = impulse**2 * dt / 12.0
        drift[VELOCITY:FORCE] = (
            _VELOCITY_WALK**2
            + (_ATTITUDE_WALK * GRAVITY * interval.turning) ** 2
            + (_IMPACT_ERROR * impulse) ** 2 / dt
        )
        self._p = p = f @ p @ f.T
        p.flat[:: SIZE + 1] += drift * dt

    def _correct(self, interval: Interval, acceleration: Vec3, innovation: Vec3) -> None:
        h, r, p = self._h, self._r, self._p
        r[0, 0] = r[1, 1] = r[2, 2] = self._accel_noise / interval.dt
        first = 3 if interval.accel is None else 0
        if interval.position is None:
            errors, last = innovation[first:], 3
        else:
            errors, last = (*innovation, *self._pose_error(interval, acceleration))[first:], 6
        if errors:
            h = h[first:last]
            cross = h @ p
            gain = np.linalg.solve(cross @ h.T + r[first:last, first:last], cross)
            change, shrink = errors @ gain, cross.T @ gain
            if self.loaded[0]:
                change[WIND:] = shrink[WIND:, WIND:] = 0.0
            self._x, p = self._x + change, p - shrink
            self._p = (p + p.T) * 0.5

    def _pose_error(self, interval: Interval, acceleration: Vec3) -> Vec3:
        """Also fills in the pose's rows of `_h` and `_r`."""
        assert interval.position is not None
        h, x, (mx, my, mz), (ax, ay, az) = self._h, self._x, interval.position, acceleration
        age, turn = interval.position_age + float(x[DELAY]), h[:3, BIAS:MARKER]
        (px, py, pz, vx, vy, vz), half = x[:FORCE].tolist(), age * age / 2
        ox, oy, oz = (turn @ x[MARKER:DELAY]).tolist()
        h[3:, MARKER:DELAY], h[3:, DELAY] = turn, (-vx, -vy, -vz)
        h[3, 3] = h[4, 4] = h[5, 5] = -age
        ex = mx - (px - vx * age + ax * half + ox)
        ey = my - (py - vy * age + ay * half + oy)
        ez = mz - (pz - vz * age + (az - GRAVITY) * half + oz)
        noise, jitter = (
            interval.position_variance + (self._shaken * age) ** 2,
            interval.timing_variance,
        )
        self._r[3:, 3:] = (
            (noise + jitter * vx * vx, jitter * vx * vy, jitter * vx * vz),
            (jitter * vx * vy, noise + jitter * vy * vy, jitter * vy * vz),
            (jitter * vx * vz, jitter * vy * vz, noise + jitter * vz * vz),
        )
        size = hypot(ex, ey, ez)
        if size > _LEAST_JUMP:
            spread = noise + (jitter + self._p[DELAY, DELAY]) * (vx * vx + vy * vy + vz * vz)
            if size > _POSE_JUMP * sqrt(spread + max(self._p[0, 0] - self._p[MARKER, MARKER], 0.0)):
                # It follows a clipped impact or a reset, and shows no steady force.
                self._p.flat[: FORCE * (SIZE + 1) : SIZE + 1] += (size**2,) * 3 + (
                    (size / 0.05) ** 2,
                ) * 3
        return (ex, ey, ez)

    def _publish(self, interval: Interval) -> None:
        model, state, p, dt = self.model, self._x, self._p, interval.dt
        if self.loaded == (True, False):  # friction has no mean, so the lift still shows
            state[GAIN] += (shift := state[FORCE + 2] * dt / _GAIN_IN_CONTACT) / GRAVITY
            state[FORCE + 2] -= shift
        elif self.loaded[1] and self._nearness > 0.5 and state[FORCE + 2] > 0.0:  # it can't pull
            state[CEILING] += (shift := state[FORCE + 2] * dt / _CEILING_TIME) / GRAVITY
            state[FORCE + 2] -= shift * self._nearness
        for index, low, high in _LIMITS:
            if not low <= state[index] <= high:
                state[index] = clamp(float(state[index]), low, high)
        x, y, z, wx, wy, ax, ay, gain, curve, sag, lag, *rest = state[FORCE:].tolist()
        drag, ground, ceiling, suction, bx, by, bz, ox, oy, oz, delay = rest
        self.force, length = (x, y, z), hypot(ax, ay, 1.0)
        model.wind, model.axis = (wx, wy), (ax / length, ay / length, 1.0 / length)
        model.gain, model.curve = exp(gain + sag * interval.voltage_log) * length, curve
        model.sag, model.rotor_lag, model.drag, model.pose_delay = sag, lag, drag, delay
        model.ground_effect, model.ceiling_pull, model.wall_suction = ground, ceiling, suction
        model.accel_bias, model.marker_offset = (bx, by, bz), (ox, oy, oz)
        px, py, pz = p.diagonal()[FORCE:WIND].tolist()
        if not any(self.loaded):
            self._free_time += dt
            self._lasting = lx, ly, _ = blend(self._lasting, self.force, dt / _LASTING_TIME)
            if (lasting := lx * lx + ly * ly) > _MORE_THAN_GUSTS**2:  # the wind has changed
                p[WIND, WIND] += lasting * dt / _LASTING_TIME
                p[WIND + 1, WIND + 1] += lasting * dt / _LASTING_TIME
            shown = max(1.0 - (px + py) / (2.0 * self._gusts), 0.3)  # the rest looks like wind
            seen = min((x * x + y * y) / (2.0 * shown), 5.0 * self._gusts)
            share = dt / min(self._free_time + _GUST_PRIOR, _GUST_LEARNING)
            self._gusts = max(self._gusts + (seen - self._gusts) * share, _LEAST_GUSTS**2)
        model.gusts, model.axis_sigma = sqrt(self._gusts), sqrt(p[AXIS, AXIS])
        self.variance = ((px + py) / 2 + self._gusts * self.loaded[0], pz)
        self.tracking = (0.0, 0.0)
        if self.loaded[0]:
            h = self._h[:3, WIND:BIAS]
            mx, my, mz = ((h @ p[WIND:BIAS, WIND:BIAS]) * h).sum(axis=1).tolist()
            self.tracking = (max(px + py - mx - my, 0.0) / 2, max(pz - mz, 0.0))
        self.noise = (self._gusts, self._lift_variance)
        past = self._past
        past.append((self._time, state.copy(), p.copy()))
        while past[0][0] < self._time - _ONSET:
            past.popleft()


_LIMITS = (
    (AXIS, -0.3, 0.3),
    (AXIS + 1, -0.3, 0.3),
    (GAIN, -4.7, 2.0),
    (CURVE, 0.6, 2.4),
    (SAG, 0.0, 3.0),
    (LAG, 0.003, 0.15),
    (DRAG, 0.0, 5.0),
    (GROUND, 0.0, 3.0),
    (CEILING, 0.0, 1.0),
    (DELAY, -0.02, 0.08),
)
