"""Corrects the drifting position of a log by touch, as the agent does in flight."""

from collections.abc import Callable

import numpy as np

from carom_onboard.mapping import poses as pose
from carom_onboard.mapping.localisation import track
from carom_onboard.mapping.localisation.graph import Anchor
from carom_onboard.mapping.localisation.slam import Slam, solved
from carom_onboard.mapping.localisation.track import Floats
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.positioning import Drift
from carom_onboard.model.recording import Block
from carom_onboard.perception.estimate import LEVEL_NORMAL

MOST_ROWS = 12_000  # 20 minutes in contact; the time to solve grows as their square
_NEAR = 0.4  # s from a contact in which rows are close
_BATCH = 20  # rows in contact between two solutions
_NO_TOUCH = (
    "The position was not corrected: that needs contacts with walls and the direction of their"
    " force, so a force sensor, or an IMU and the airframe."
)


def corrected(
    samples: Block, airframe: Airframe | None, drift: Drift, progress: Callable[[float], None]
) -> tuple[Block, Event]:
    """`position` stays as it was logged. The event's knots move it, for the map and the page."""
    rows = _rows(pose.PoseThinner().poses(samples))
    if not rows[:, track.TOUCHING].any():
        return samples, Event(0.0, EventKind.WARNING, _NO_TOUCH)
    if len(rows) > MOST_ROWS:
        raise InputError("--positioning corrects up to 20 minutes of touch; cut the log shorter")
    slam = Slam(airframe, drift, Anchor(tuple(rows[0, track.PLACE])))
    batches = np.cumsum(rows[:, track.TOUCHING]) // _BATCH
    for batch in np.split(rows, np.flatnonzero(np.diff(batches)) + 1):
        progress(len(slam.rows) / len(rows))
        slam = solved(slam, batch)[0]
    if "odometry.x" not in samples.channels:
        values = np.vstack([samples.values, *map(samples.column, ("position.x", "position.y"))])
        samples = Block((*samples.channels, "odometry.x", "odometry.y"), samples.t, values)
    return samples, Event.of(float(rows[-1, track.T]), slam.facts, slam.facts.text())


def _rows(poses: Floats) -> Floats:
    t, normals = poses[:, pose.T], np.nan_to_num(poses[:, pose.NORMAL])
    touching = (poses[:, pose.TOUCHING] > 0) & (np.abs(normals[:, 2]) < LEVEL_NORMAL)
    near = t - np.maximum.accumulate(np.where(touching, t, -np.inf)) < _NEAR
    fine, coarse = (
        np.diff(t // period, prepend=-1.0) != 0 for period in (track.NEAR_PERIOD, track.FAR_PERIOD)
    )
    kept = coarse | (fine & near)
    rows = np.zeros((int(kept.sum()), track.WIDTH))
    rows[:, : track.TOUCHING], rows[:, track.TOUCHING] = (
        poses[kept, : pose.TOUCHING],
        touching[kept],
    )
    level = normals[kept, :2]
    rows[:, track.NORMAL] = level / np.maximum(track.lengths(level), 1e-9)[:, None]
    rows[1:, track.ELAPSED] = np.diff(t[kept])
    return rows
