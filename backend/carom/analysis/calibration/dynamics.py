"""Fits the rotors and the body to the IMU. Body frame.

A rotor's thrust is k (1 + drift · t) (share / mean share)ⁿ of a quarter of the weight, after a dead
time and a first-order lag. With r the IMU's place and c the mass centre's:

    f = axis · ΣT / m - drag · Rᵀv + Rᵀ draught + α × r + ω × (ω × r) + flapping · ω × z + bias
    J α = Σ (arm - c) × axis · T + Σ lever · T · axis - ω × J ω
"""

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import GRAVITY

from .signals import STEP, Floats, Mask, Recorded, Series, smooth
from .solving import Solution, Values, solve

_LEAST_SHARE = 1e-3
_FEWEST_VOLTAGES = 30
_SAG_LAG = 0.05  # s by which the reported voltage trails the command
_MOST_SAG = 0.25


def fit_dynamics(
    recorded: Recorded,
    airframe: Airframe,
    t: Floats,
    fitted: Mask,
    motion: tuple[Rotation, Floats],
    bias: Floats | None,
) -> Solution:
    """`motion` is attitude and velocity. Without `bias`, the accelerometer's is fitted too."""
    (attitude, velocity), rotors = motion, airframe.rotors
    shares = np.maximum(recorded.shares.mean_at(t), _LEAST_SHARE)
    mean_share, each_rotor = shares[fitted].mean(), shares.shape[1] == len(rotors.positions)
    logs, minutes = np.log(shares / mean_share), (t - t[fitted][0])[:, None] / 60.0
    # The battery sags with the sum of the commands, and so spares their differences.
    collective = logs.mean(axis=1, keepdims=True)
    unsagged = 2.0 * _sag(recorded.voltage, t, fitted, collective) * (logs - collective)
    gyro, force = recorded.gyro.mean_at(t), smooth(recorded.accel.mean_at(t))
    rate, turning = smooth(gyro), smooth(gyro, 1)
    airspeed = smooth(attitude.inv().apply(velocity))
    level = smooth(attitude.inv().as_matrix()[:, :, :2])
    flapping = np.cross(rate, (0.0, 0.0, 1.0))
    measured = np.hstack([force, turning]) if each_rotor else force

    def equations(v: Values) -> tuple[Floats, Floats]:
        exponent = np.clip(v["exponent"], 0.2, 4.0)
        asked = np.exp(v["gain"] + v["drift"] * minutes + exponent * logs + unsagged)
        loads = smooth(_lagged(asked, t, abs(v["lag"][0]), v["dead_time"][0]))
        axis = np.r_[v["axis"], 1.0] / np.linalg.norm(np.r_[v["axis"], 1.0])
        lift = GRAVITY * loads.mean(axis=1, keepdims=True) * axis
        swing = np.cross(turning, v["imu"]) + np.cross(rate, np.cross(rate, v["imu"]))
        predicted = lift - v["drag"] * airspeed + level @ v["draught"] + swing + v["bias"]
        predicted += v["flapping"] * flapping
        if not each_rotor:
            return measured, predicted
        inertia = np.exp(v["inertia"])
        arms = np.cross(rotors.positions, axis) + np.outer(rotors.yaw_levers, axis) + v["trim"]
        torque = airframe.weight / 4 * loads @ arms - np.cross(rate, inertia * rate)
        # Products of inertia, and an IMU that sits askew, mix the axes. Left out, that would be
        # taken for a leaning thrust.
        mixing = np.zeros((3, 3))
        mixing[~np.eye(3, dtype=bool)] = v["mixing"]
        own = (torque + v["moment"]) / inertia
        return measured, np.hstack([predicted, own + own @ mixing])

    priors = {
        "gain": ([0.0], 0.3),
        "drift": ([0.0], 0.1),  # a minute, as the battery runs down
        "exponent": ([1.2], 0.5),
        "lag": ([0.03], 0.04),
        "dead_time": ([0.01], 0.015),
        "axis": ([0.0, 0.0], 0.1),
        "drag": ([airframe.drag], 0.5),
        "flapping": ([0.0], 0.1),  # m/s; the thrust trails a rolling body
        "draught": ([0.0, 0.0], 0.3),
        "imu": ([0.0] * 3, 0.03),
        "bias": ([0.0] * 3, 0.15) if bias is None else (bias.tolist(), 1e-4),
    }
    if each_rotor:
        priors["inertia"] = (np.log(airframe.inertia).tolist(), 1.0)
        priors["trim"] = ([0.0] * 3, 0.02)  # m, from the mass centre and unequal rotors
        priors["mixing"] = ([0.0] * 6, 0.1)
        priors["moment"] = ([0.0] * 3, 1e-3 * airframe.weight)
    solution = solve(equations, priors, fitted)
    # Of four rotors, were thrust to stay in proportion to the share that hovers.
    # A quiet hover shows no curve, but still shows that share, so the exponent is kept to reason.
    gain, exponent = solution.values["gain"], np.clip(solution.values["exponent"], 1.0, 2.0)
    full = airframe.weight * np.exp(gain / exponent) / mean_share
    share_error = np.hypot(
        solution.intervals["gain"] / exponent, gain * solution.intervals["exponent"] / exponent**2
    )
    return Solution(
        {**solution.values, "full_thrust": full},
        {**solution.intervals, "full_thrust": full * share_error},
        solution.measured,
        solution.predicted,
    )


def _sag(voltage: Series | None, t: Floats, fitted: Mask, collective: Floats) -> float:
    """The share by which the voltage falls for each share more of command."""
    if voltage is None:
        return 0.0
    chosen = (np.interp(voltage.t, t, fitted, 0, 0) == 1.0) & (voltage.values[:, 0] > 0.0)
    times = voltage.t[chosen]
    if len(times) < _FEWEST_VOLTAGES:
        return 0.0
    load = Series(t, smooth(collective)).at(times - _SAG_LAG)[:, 0]
    causes = np.column_stack([np.ones_like(times), times - times[0], load])
    slope = np.linalg.lstsq(causes, np.log(voltage.values[chosen, 0]), rcond=None)[0][2]
    return float(np.clip(-slope, 0.0, _MOST_SAG))


def _lagged(asked: Floats, t: Floats, lag: float, dead_time: float) -> Floats:
    """Tustin's form, which adds no delay of its own."""
    share = STEP / (2.0 * lag + STEP)
    settled = asked[0]
    lagged = settled + lfilter([share, share], [1.0, 2.0 * share - 1.0], asked - settled, axis=0)
    return Series(t, lagged).at(t - dead_time)
