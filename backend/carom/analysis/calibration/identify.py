"""From a flight's readings to an airframe: which figures it showed, and how well they predict."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.calibration import Calibration
from carom_onboard.model.airframes.plausibility import require_plausible
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse
from carom_onboard.model.vectors import GRAVITY

from .dynamics import fit_dynamics
from .findings import Figure, HeldOut, Identification
from .markers import Markers, fit_markers
from .signals import STEP, Floats, Mask, Recorded, attitudes_at, smooth, widened
from .solving import Solution, held_out

_SHORTEST, _LONGEST = 10.0, 180.0  # s of free flight; more than that is left out
_SHOCK = 1.2 * GRAVITY  # m/s² from a hover's reading
_CLEARANCE = 0.4  # s round a contact or a shock
_EXPLAINED = 0.7  # of the held-out variance, for the figures that rest on it
_TURNS_EXPLAINED = 0.85  # a push on a guard turns the vehicle too
# Shares that are added to these intervals for what the model leaves out, as found in simulation.
_THRUST_MISFIT, _INERTIA_MISFIT = 0.015, 0.07
_BOBBING = 0.04 * GRAVITY  # m/s² rms
_ONE_HEADING = 0.7  # the length of the mean heading vector, above which it has hardly turned
_FAST_ENOUGH = 35.0  # Hz
_PLOTTED = 3  # every third sample
_DEGREES = 180.0 / np.pi
_ROWS = (
    *((f"specific force {axis}", "m/s²") for axis in "xyz"),
    *((f"angular acceleration {axis}", "rad/s²") for axis in "xyz"),
)


@dataclass(frozen=True)
class _Found:
    field: str
    unit: str
    value: Floats | None
    interval: Floats | None = None
    loosest: Floats | float = 0.0  # the widest interval that is of use
    lack: str = ""  # what the flight lacked, if it is not shown
    remark: str = ""

    @property
    def shown(self) -> bool:
        known = self.value is not None and self.interval is not None
        return known and bool(np.all(self.interval <= self.loosest))  # type: ignore[operator]


def identify(recorded: Recorded, guess: Airframe) -> Identification:
    """`guess` must have the weighed mass and the measured places of the rotors."""
    t, usable = _free_flight(recorded)
    markers, notes = None, list(recorded.notes)
    if recorded.poses is not None:
        tracked = usable & recorded.poses.covers(t)
        if tracked.sum() * STEP >= _SHORTEST:
            markers = fit_markers(recorded, recorded.poses, t, tracked & ~held_out(usable))
        if markers and _explained(markers.turning, tracked, slice(3)) < _EXPLAINED:
            notes.append("The poses do not turn as the gyro does, so they were not used.")
            markers = None
    motion, bias = (attitudes_at(recorded.attitude, t), recorded.velocity.at(t)), None
    if markers is not None:
        motion = (markers.attitude, markers.velocity)
        if markers.moving.intervals["bias"].max() < 0.15:
            bias = markers.moving.values["bias"]
    withheld = held_out(usable)
    # The predictions come from a fit that has not seen them, and the figures from the whole flight.
    trial = fit_dynamics(recorded, guess, t, usable & ~withheld, motion, bias)
    body = replace(
        fit_dynamics(recorded, guess, t, usable, motion, bias), predicted=trial.predicted
    )
    found = list(_body_figures(body, recorded, withheld))
    found.append(_thrust_axis(body, markers if bias is not None else None, motion[0][usable]))
    found += _marker_figures(markers, recorded)
    airframe = _applied(guess, found)
    before = guess.model_copy(
        update={"calibration": guess.calibration or Calibration()}
    ).model_dump()
    return Identification(
        airframe=airframe,
        seconds=round(float(usable.sum() * STEP), 1),
        figures=[_figure(each, before) for each in found],
        step=_PLOTTED * STEP,
        held_out=list(_held_out(body, withheld)),
        notes=notes,
    )


def _free_flight(recorded: Recorded) -> tuple[Floats, Mask]:
    free = recorded.free.clean()
    times = free.t[free.values[:, 0] > 0]
    if len(times):
        t = np.arange(times[0], min(times[-1], times[0] + 2 * _LONGEST) + STEP, STEP)
    if len(times) and len(t) * STEP >= _SHORTEST:
        shock = np.linalg.norm(smooth(recorded.accel.mean_at(t)) - (0, 0, GRAVITY), axis=1) > _SHOCK
        grounded = free.at(t)[:, 0] < 1.0
        grounded[[0, -1]] = True
        usable = ~widened(shock | grounded, _CLEARANCE)
        for series in (recorded.accel, recorded.gyro, recorded.shares):
            usable &= series.covers(t)
        usable &= np.cumsum(usable) * STEP <= _LONGEST
        if usable.sum() * STEP >= _SHORTEST:
            return t, usable
    raise InputError(
        f"{recorded.name} has under {_SHORTEST:g} s of free flight, clear of the floor and of"
        " contact; fly the mission `calibrate`"
    )


def _explained(solution: Solution, where: Mask, rows: slice) -> float:
    measured, predicted = solution.measured[where, rows], solution.predicted[where, rows]
    return float(1.0 - (measured - predicted).var(axis=0).sum() / measured.var(axis=0).sum())


def _body_figures(body: Solution, recorded: Recorded, withheld: Mask) -> Iterator[_Found]:
    values, intervals = body.values, body.intervals
    full, rate = values["full_thrust"], recorded.shares.rate
    yield _Found(
        *(
            "rotors.max_thrust",
            "N",
            full / 4,
            np.hypot(intervals["full_thrust"], _THRUST_MISFIT * full) / 4,
            0.1 * full / 4,
        ),
        lack="the thrust did not follow its commands",
        remark="right at hover, on the battery as it was at the start",
    )
    # In a quiet hover the commands only answer disturbances, and a fit to them would be biased.
    bobbed = _explained(body, withheld, slice(2, 3)) >= _EXPLAINED
    bobbed &= bool(body.measured[withheld, 2].std() > _BOBBING)
    yield _Found(
        *(
            "calibration.thrust_exponent",
            "",
            values["exponent"],
            intervals["exponent"],
            0.2 * bobbed,
        ),
        lack="the thrust hardly varied; climb and sink briskly",
        remark="with the battery's sag under load",
    )
    slow = f"the commands were logged at {rate:.0f} Hz" if rate < _FAST_ENOUGH else ""
    lag = np.abs(values["lag"])
    yield _Found(
        *("calibration.motor_lag", "s", lag, intervals["lag"], 0.015 * (bobbed and not slow)),
        lack=slow or "the thrust did not change quickly enough",
        remark=f"after a dead time of {1000 * values['dead_time'][0]:.0f} ms",
    )
    for index, axis in enumerate(("roll", "pitch", "yaw")):
        field, lack = f"inertia.{index}", "the log has no fast record of each rotor's command"
        if "inertia" not in values:
            yield _Found(field, "kg·m²", None, lack=lack)
            continue
        inertia = np.exp(values["inertia"][index : index + 1])
        turned = _explained(body, withheld, slice(3 + index, 4 + index)) >= _TURNS_EXPLAINED
        yield _Found(
            *(
                field,
                "kg·m²",
                inertia,
                inertia * np.hypot(intervals["inertia"][index], _INERTIA_MISFIT),
                0.25 * inertia * turned,
            ),
            lack=f"it did not {axis} briskly enough, or its rotors are not where the airframe says",
            remark="in proportion to rotors.torque_per_thrust, which no flight shows"
            * (index == 2),
        )
    yield _Found(
        *("drag", "1/s", np.maximum(values["drag"], 0.0), intervals["drag"], 0.12),
        lack="it did not fly fast enough to and fro",
    )


def _thrust_axis(body: Solution, markers: Markers | None, attitudes: Rotation) -> _Found:
    values, intervals = body.values, body.intervals
    turned = np.linalg.norm(attitudes.apply((1.0, 0.0, 0.0))[:, :2].mean(axis=0)) < _ONE_HEADING
    bias = markers.moving.intervals["bias"][:2] / GRAVITY if markers else 0.0
    axis_interval = _DEGREES * np.hypot(intervals["axis"], bias)
    return _Found(
        *(
            "calibration.thrust_axis_deg",
            "°",
            _DEGREES * np.arctan(values["axis"]),
            axis_interval,
            0.6 * turned,
        ),
        lack="it can't be told from a draught or the accelerometer's bias; turn right round, under"
        " motion capture",
    )


def _marker_figures(markers: Markers | None, recorded: Recorded) -> list[_Found]:
    offset = _Found("calibration.marker_offset", "m", None, lack="there were no usable raw poses")
    turn = replace(offset, field="calibration.marker_turn_deg", unit="°")
    delay = replace(offset, field="calibration.marker_delay", unit="s")
    if markers is None:
        return [offset, turn, delay]

    def fitted(found: _Found, solution: Solution, name: str, size: float, loosest: float) -> _Found:
        value, interval = size * solution.values[name], size * solution.intervals[name]
        lack = "it did not roll, pitch and turn briskly enough"
        return replace(found, value=value, interval=interval, loosest=loosest, lack=lack)

    elsewhere = replace(delay, lack="the log's poses came by another way than the agent's will")
    return [
        fitted(offset, markers.moving, "offset", 1.0, 0.006),
        fitted(turn, markers.turning, "turn", _DEGREES, 0.6),
        fitted(delay, markers.turning, "delay", 1.0, 0.004)
        if recorded.own_pose_link
        else elsewhere,
    ]


def _place(document: Any, field: str) -> tuple[Any, Any]:
    *path, last = field.split(".")
    for name in path:
        document = document.setdefault(name, {})
    return document, int(last) if last.isdigit() else last


def _applied(guess: Airframe, found: list[_Found]) -> Airframe:
    document = guess.model_dump(mode="json", exclude_none=True, exclude_unset=True)
    for each in found:
        if each.shown and each.value is not None:
            holder, key = _place(document, each.field)
            value = _rounded(each.value)
            holder[key] = value if len(value) > 1 else value[0]
    origin = "what the flight showed is not plausible; are the mass and the rotors' places right?"
    return require_plausible(parse(Airframe, document, origin), origin)


def _figure(found: _Found, guess: dict[str, Any]) -> Figure:
    holder, key = _place(guess, found.field)
    return Figure(
        field=found.field,
        unit=found.unit,
        guess=[] if holder[key] is None else np.atleast_1d(holder[key]).tolist(),
        value=_rounded(found.value) if found.shown else None,
        interval=_rounded(found.interval, 2) if found.shown else None,
        remark=found.remark if found.shown else found.lack,
    )


def _held_out(body: Solution, withheld: Mask) -> Iterator[HeldOut]:
    for (name, unit), measured, predicted in zip(
        _ROWS, body.measured[withheld].T, body.predicted[withheld].T, strict=False
    ):
        yield HeldOut(
            name=name,
            unit=unit,
            error=float(np.sqrt(np.mean((measured - predicted) ** 2))),
            spread=float(measured.std()),
            measured=measured[::_PLOTTED].round(3).tolist(),
            predicted=predicted[::_PLOTTED].round(3).tolist(),
        )


def _rounded(values: Any, digits: int = 4) -> list[float]:
    return [float(f"{round(value, 6):.{digits}g}") for value in values]
