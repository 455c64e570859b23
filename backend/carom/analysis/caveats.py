"""Warnings of what the analysis of a log could not see."""

import numpy as np

from carom_onboard.model.recording import Block

from .kinks import SLOWEST_TRACK
from .track import Track

_SLOWEST_ACCELEROMETER = 95.0  # Hz; an impact on a rigid frame lasts about 10 ms
_SAME_CLIPPING = 1.0  # s
_TIMES_SHOWN = 5


def caveats(samples: Block, track: Track, mass_known: bool) -> list[str]:
    rate = 1 / track.period if track.period else 0.0
    found = []
    if track.has_accel:
        if rate < _SLOWEST_ACCELEROMETER:
            found.append(
                f"The accelerometer was logged too slowly, at {rate:.3g} Hz: short impacts can be "
                "missed, and peaks are lower bounds."
            )
        if not mass_known and track.force is None:
            found.append("The mass is not known, so forces are null. Name an airframe to get them.")
        if not track.has_attitude:
            found.append("The log has no attitude, so the directions of impacts are not known.")
    elif track.force is not None:
        found.append(
            "The log has no accelerometer. Contacts are from its force sensor, less the bias of "
            "the first second" + ("." if track.has_attitude else ", along the sensor's own axes.")
        )
    elif track.located.any() and rate > SLOWEST_TRACK:
        found.append(
            "The log has no accelerometer. Impacts are from kinks in the track, so their peaks "
            "are not known and light ones can be missed."
        )
    else:
        found.append(
            "The log has no accelerometer, and no position logged fast enough to show impacts."
        )
    if track.force is None and not (track.shows_leaning and track.located.any()):
        found.append(
            "A lean on a surface can't be found: it needs position and attitude, at 17 Hz or more."
        )
    elif track.force is None and np.isnan(track.command).all():
        found.append("The thrust was not logged, so a lean on a ceiling or a floor can't be found.")
    clipped = samples.t[samples.column("clipped") > 0]
    if len(clipped):
        firsts = clipped[np.diff(clipped, prepend=-np.inf) > _SAME_CLIPPING]
        times = ", ".join(f"{t:.2f}" for t in firsts[:_TIMES_SHOWN])
        later = " and later" if len(firsts) > _TIMES_SHOWN else ""
        found.append(
            f"The accelerometer clipped at {times} s{later}, so peaks there are lower bounds."
        )
    if not track.located.any():
        found.append("The log has no position, so it has no track, speeds or map.")
    return found
