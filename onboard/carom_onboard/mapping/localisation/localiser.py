"""The part of localisation that runs in a tick. It notes the track, and eases in each correction.

Perception works in odometry's frame, which never jumps. The agent flies in the map's frame, and
`correction` leads from one to the other. It follows the graph's solution at a walking pace.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import dist, inf, radians

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Corrected
from carom_onboard.model.jobs import Job
from carom_onboard.model.positioning import Correction, Drift
from carom_onboard.model.vectors import GRAVITY, add, clamp, limited, norm, subtract
from carom_onboard.perception.estimate import Estimate

from .graph import Anchor
from .slam import Slam, solved
from .track import FAR_PERIOD, NEAR_PERIOD, PARTING, WIDTH, Floats
from .warp import Warp

_UPDATE_PERIOD, _FREE_PERIOD = 1.5, 4.0  # s between two solutions, with new contacts and without
_EASING = 0.12  # m/s
_TURN_EASING = radians(3.0)  # 1/s
_LINGER = 0.35  # s after a contact in which rows are still close
_JOLT, _SAME_JOLT = 5.0 * GRAVITY, 0.1  # m/s², s


@dataclass(frozen=True)
class Solution:
    slam: Slam
    correction: Correction
    warp: Warp
    facts: Corrected

    @classmethod
    def of(cls, slam: Slam) -> "Solution":
        return cls(slam, slam.correction, slam.warp, slam.facts)


def correct_track(slam: Slam, rows: Floats) -> Solution:
    return Solution.of(solved(slam, rows)[0])


class Localiser:
    """It outlasts a flight, as odometry's frame does."""

    def __init__(self, airframe: Airframe, drift: Drift, odometry: Estimate) -> None:
        self.odometry = odometry
        self.correction = self._goal = Correction()
        self.frames = 0  # how often it has been placed on a map
        self._slam = Slam(airframe, drift, Anchor((0.0, 0.0)))
        self.begin_flight(0.0)

    def begin_flight(self, start: float) -> None:
        """Each flight has a graph of its own, on its own clock."""
        self.warp = Warp()  # for all that the agent has noted in the map's frame
        self.fault: str | None = None  # why the last update failed
        self._start = start
        self._hurried_at: float | None = None
        self._rows: list[tuple[float, ...]] = []
        self._job: Job[Solution] | None = None
        self._untold: Solution | None = None
        self._noted_at = self._asked_at = self._touched_at = self._jolted_at = -inf
        self._told_at, self._told_closures = -inf, 0
        self._elapsed, self._jolts, self._urgent = 0.0, 0, False

    @property
    def up_to_date(self) -> bool:
        """Whether `warp` allows for every contact so far."""
        knots = self.warp.knots
        solved_to = knots[-1, 0] if len(knots) else -inf
        return self.fault is not None or solved_to >= min(self._touched_at, self._hurried_at or inf)

    def hurry(self) -> None:
        """Solves at once. For `up_to_date`, contacts after this moment then do not count."""
        if self._hurried_at is None:
            self._asked_at, self._urgent = -inf, True
            self._hurried_at = self.odometry.time - self._start

    def take_warp(self) -> Warp:
        self._hurried_at = None
        return self.warp

    def forget_surfaces(self) -> None:
        self._slam = replace(self._slam, known=None, touched=None)

    def snapshot(self) -> tuple[Slam, Floats]:
        """The last solution, and the rows that have been noted since."""
        return self._slam, np.array(self._rows[len(self._slam.rows) :]).reshape(-1, WIDTH)

    def update(self, submit: Callable[..., Job[Solution]]) -> Corrected | None:
        """Call on each tick of a flight. It gives a correction when one is worth telling."""
        odometry = self.odometry
        if self._job is not None and self._job.done:
            self._collect(self._job)
        if not odometry.located or odometry.reckoning or not odometry.airborne:
            return None
        now = odometry.time - self._start
        self._watch(odometry)
        period = NEAR_PERIOD if now - self._touched_at < _LINGER else FAR_PERIOD
        if now - self._noted_at > period - 1e-3 or self._urgent:
            self._note(odometry)
        period = _UPDATE_PERIOD if self._touched_at > self._asked_at else _FREE_PERIOD
        if self._job is None and now - self._asked_at >= period:
            self._asked_at, self._job = now, submit(correct_track, *self.snapshot())
        self._ease(odometry)
        untold, parted = self._untold, self._told_at < self._touched_at < now - PARTING
        if untold and (
            len(untold.slam.closures) > self._told_closures or (parted and self.up_to_date)
        ):
            self._told_at = now
            return self.take_untold()
        return None

    def take_untold(self) -> Corrected | None:
        untold, self._untold = self._untold, None
        if untold is None or self._touched_at == -inf:
            return None
        self._told_closures = len(untold.slam.closures)
        return untold.facts

    def place(self, solution: Solution) -> None:
        """Moves to a known map's frame at once. What the caller holds in the old one is stale."""
        if self._job is not None:
            self._job.cancelled, self._job = True, None
        self._note(self.odometry)
        self._adopt(solution)
        self.frames += 1
        self.correction, self._urgent, self._told_at = solution.correction, True, -inf

    def _watch(self, odometry: Estimate) -> None:
        now = odometry.time - self._start
        self._elapsed += odometry.dt
        if odometry.wall_contact:
            self._touched_at = now
        if norm(odometry.accel) > _JOLT:
            self._jolts += now - self._jolted_at > _SAME_JOLT
            self._jolted_at = now

    def _note(self, odometry: Estimate) -> None:
        applied, now = self.correction, odometry.time - self._start
        if not self._rows:
            self._slam = self._slam.restarted(applied.point(odometry.position), applied.turn)
        self._rows.append(
            (
                *(now, *odometry.position, *odometry.attitude, *odometry.arms),
                *(odometry.wall_contact, *odometry.contact_normal[:2]),
                *(self._elapsed, self._jolts, applied.x, applied.y, applied.turn),
            )
        )
        self._noted_at, self._elapsed, self._jolts, self._urgent = now, 0.0, 0, False

    def _collect(self, job: Job[Solution]) -> None:
        self._job = None
        try:
            self._adopt(job.result())
        except RefusalError as error:  # the last correction still holds
            self.fault = str(error)

    def _adopt(self, solution: Solution) -> None:
        self._slam, self._goal, self.warp = solution.slam, solution.correction, solution.warp
        self._untold, self.fault = solution, None

    def _ease(self, odometry: Estimate) -> None:
        now, goal = self.correction, self._goal
        if now is goal:
            return
        place, most_turn = odometry.position, _TURN_EASING * odometry.dt
        here, wanted = now.point(place), goal.point(place)
        left, turn = dist(here, wanted), goal.turn - now.turn
        if left <= _EASING * odometry.dt and abs(turn) <= most_turn:
            self.correction = goal
            return
        here = add(here, limited(subtract(wanted, here), _EASING * odometry.dt))
        eased = Correction.taking(place, here, now.turn + clamp(turn, -most_turn, most_turn), 0.0)
        # What is still to be eased in is an error too.
        self.correction = replace(eased, sigma=max(goal.sigma, min(left, now.sigma)))
