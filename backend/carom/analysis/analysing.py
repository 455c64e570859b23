"""The contacts of a log's samples, with no figure that the log cannot support."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.plugins import LOADED
from carom_onboard.model.recording import Block

from .caveats import caveats
from .replaying import replay
from .track import Track, has, track_of

FORCE = ("force.x", "force.y", "force.z")
NORMAL, SIGMA = ("touch.normal.x", "touch.normal.y", "touch.normal.z"), "force.sigma"
ESTIMATED = (*FORCE, *NORMAL, SIGMA, "contact")
_PEAK_MARGIN = 0.02  # s round a contact in which its peak is looked for


@dataclass(frozen=True)
class Analysis:
    samples: Block  # with `contact`, and with `force` where the mass is known
    events: list[Event]  # the parameters used, the contacts, and warnings marked `analysis`


def default_parameters(airframe: Airframe | None) -> Parameters:
    return (airframe or _stand_in()).parameters


def analyse(
    samples: Block,
    airframe: Airframe | None,
    parameters: Parameters,
    progress: Callable[[float], None] = lambda share: None,
) -> Analysis:
    """Forces that the samples already hold are used, and not estimated again."""
    track = track_of(samples, airframe or _stand_in(), parameters, thin=not LOADED.estimators)
    if not track.airborne.any():
        # A drop test or a swing on a rig is no flight, but its impacts are wanted all the same.
        track = replace(track, airborne=np.ones_like(track.airborne))
    replayed = replay(track, airframe or _stand_in(), parameters, progress)
    contacts = [_supported(event, samples, track, airframe) for event in replayed.contacts]
    added = {"contact": np.zeros(len(samples), np.float32)}
    for event in contacts:
        if event.data["kind"] != "touchdown":
            added["contact"][_rows_of(event, samples, 0.0)] = 1
    latest = np.maximum(np.searchsorted(track.t, samples.t, "right") - 1, 0)
    said = replayed.dropped
    if replayed.plugged and airframe and track.has_accel and track.force is None:
        added |= {name: row[latest].astype(np.float32) for name, row in replayed.plugged.items()}
        rows = [i for i, name in enumerate(samples.channels) if name not in replayed.plugged]
        samples = Block(tuple(samples.channels[i] for i in rows), samples.t, samples.values[rows])
    elif replayed.plugged:
        said = ["Plug-in estimators need the airframe, and a log with an IMU and no force sensor."]
    if track.force is not None or (airframe and track.has_accel):
        force = replayed.force[:, latest].astype(np.float32)
        if track.force is None:
            force[:, np.isnan(samples.column("accel.x"))] = np.nan
        added |= zip(FORCE, force, strict=True)
    if track.force is None and any(event.data["kind"] == "sustained" for event in contacts):
        normal = np.where(added["contact"] > 0, replayed.normal[:, latest], np.nan)
        added |= zip(NORMAL, normal.astype(np.float32), strict=True)
    if track.force is None and airframe and track.has_accel:
        added[SIGMA] = replayed.sigma[latest].astype(np.float32)
    added = {name: values for name, values in added.items() if name not in samples.channels}
    analysed = Block(
        (*samples.channels, *added), samples.t, np.vstack([samples.values, *added.values()])
    )
    used = Event(0.0, EventKind.PARAMETERS, "", {"changed": parameters.model_dump(mode="json")})
    warnings = [
        Event(0.0, EventKind.WARNING, text, {"analysis": True})
        for text in (*caveats(samples, track, airframe is not None), *said)
    ]
    return Analysis(analysed, [used, *contacts, *warnings])


@cache
def _stand_in() -> Airframe:
    """Scales the thresholds for a vehicle that is not known. Its mass reaches no result."""
    return load_airframe("rigid")


def _rows_of(event: Event, samples: Block, margin: float) -> slice:
    end = event.t + event.data["duration"] + margin
    return slice(
        np.searchsorted(samples.t, event.t - margin), np.searchsorted(samples.t, end, "right")
    )


def _supported(event: Event, samples: Block, track: Track, airframe: Airframe | None) -> Event:
    facts = dict(event.data)
    rows = _rows_of(event, samples, _PEAK_MARGIN)
    if not (airframe and track.has_accel):
        facts["peak_force"] = None
        during = (track.rows >= rows.start) & (track.rows < rows.stop)
        if track.force is not None and during.any() and facts["kind"] != "touchdown":
            facts["peak_force"] = float(np.linalg.norm(track.force[:, during], axis=0).max())
    if not track.has_accel:
        facts["peak_accel"] = None
    if not track.has_attitude:
        facts["recovery_time"] = None
        if not track.hits and track.force is None and facts["kind"] != "touchdown":
            facts["normal"] = facts["position"] = None
    if airframe is None and facts["position"] is not None:
        # Without the vehicle's size, the nearest that is known is its centre.
        tick = min(int(np.searchsorted(track.t, event.t)), len(track.t) - 1)
        facts["position"] = track.position[:, tick].tolist() if track.located[tick] else None
    if has(samples, "clipped"):
        facts["clipped"] = bool((samples.column("clipped")[rows] > 0).any())
    return replace(event, data=facts)
