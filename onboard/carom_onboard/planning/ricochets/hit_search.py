"""Searches where, how fast and how stiffly to hit each surface of a sequence. World frame.

Kumar, Patnaik and Zhang (DART), section IV-C, enumerate impact velocities and modes and keep the
rollout that ends nearest the goal. Here every candidate ends at the goal, because time-optimal
legs join its hits, and the one kept takes the least time, with a small price on peak force.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite, pi, radians

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.vectors import ZERO, Vec3, add_scaled, norm

from ..impacts.contact_model import Floats
from ..impacts.rebound import ASSUMED_CONTACT_TIME, Flags, ReboundModel, Rebounds
from ..situation import Situation
from .bang_bang import quickest_leg
from .bang_bang_batch import quickest_legs
from .clearance import Clearance, samples_for
from .direct import BLOCKED
from .evolution import minimise
from .route import PlannedHit, Route, Stage, limits_of
from .surfaces import Surface, as_vector

MOVING = 0.25  # m/s; slower than this counts as a start from rest
_GENES = 5  # for each hit: which surface, where on it, speed, slip, stiffness
_YAW_SETTLING = 0.35  # s that a turn needs beyond its ramp
_NO_TURN = radians(4)
_SKEW_COST = 0.5  # s for each radian that the vehicle can't turn square in time
_OUTSIDE_COST = 2.0  # s, for a hit that the model's data does not cover
_SLIP_COST = 0.1  # s per m/s; friction is the least repeatable part of a hit
_CLIMB_SHARE = 0.5  # of the acceleration
_SPEED_SLACK = 1.03


@dataclass(frozen=True)
class Choice:
    """The surfaces that one hit of the sequence may use."""

    surfaces: Sequence[Surface]
    mode: Stiffness | None = None  # None leaves it to the search


@dataclass(frozen=True)
class Prices:
    """Seconds that the search gives up."""

    edge: float  # to hit a face, not an edge, whose normal a centimetre's error turns by degrees
    force: float = 0.0  # for each newton less of peak force

    def of(self, route: Route) -> float:
        """Its duration, with these prices added."""
        hits = (self.edge * hit.edge + self.force * (hit.peak_force or 0.0) for hit in route.hits)
        return route.duration + sum(hits)


@dataclass(frozen=True)
class _Hits:
    """One hit of the sequence, in every candidate."""

    surface: NDArray[np.intp]
    edge: Flags
    position: Floats
    heading: Floats  # of the normal
    speed: Floats
    slip: Floats
    rigid: Flags
    yaw: Floats
    shortest: Floats  # s that the leg before it needs for turning and switching
    rebounds: Rebounds

    def in_world(self, outward: Floats, slip: Floats) -> Floats:
        c, s = np.cos(self.heading), np.sin(self.heading)
        return np.column_stack([c * outward - s * slip, s * outward + c * slip, 0 * c])

    @property
    def velocity(self) -> Floats:
        return self.in_world(-self.speed, self.slip)

    @property
    def velocity_after(self) -> Floats:
        return self.in_world(self.rebounds.rebound, self.rebounds.slip_after)


class HitSearch:
    def __init__(
        self,
        situation: Situation,
        goal: Vec3,
        choices: Sequence[Choice],
        clearance: Clearance,
        prices: Prices,
    ) -> None:
        self._situation, self._goal, self._choices = situation, goal, choices
        self._clearance, self._prices = clearance, prices
        self._parameters, self._limits = situation.parameters, limits_of(situation)
        self._model = ReboundModel(situation.airframe)
        self._moving = norm(situation.velocity) > MOVING
        self._slowest = min(self._parameters.least_impact_speed, 0.8 * self._limits.speed)

    def best(self) -> Route | None:
        count = len(self._choices)
        genes, cost = minimise(self._cost, self._guesses(), 120, rounds=1 + 4 * count)
        return self._route(genes) if cost < BLOCKED else None

    def _guesses(self) -> Floats:
        """Square hits beside the start and the goal, and hits that lie dead ahead."""
        situation, rows = self._situation, []
        ends = (situation.position[:2], self._goal[:2])
        for rank in range(max(len(choice.surfaces) for choice in self._choices)):
            for end, speed in ((0, 0.2), (1, 0.2), (1, 0.6), (1, 1.0)):
                row: list[float] = []
                for choice in self._choices:
                    index = min(rank, len(choice.surfaces) - 1)
                    share = choice.surfaces[index].nearest(ends[end])
                    row += [(index + 0.5) / len(choice.surfaces), share, speed, 0.5, 0.25]
                rows.append(row)
        if self._moving:
            rows += [[*hit, *rows[0][4:]] for hit in self._dead_ahead()]
        return np.array(rows)

    def _dead_ahead(self) -> list[list[float]]:
        """A fast vehicle near a wall can reach so few hits that random ones would all miss.

        These keep its course and change only its speed.
        """
        (x, y, _), (vx, vy, _) = self._situation.position, self._situation.velocity
        surfaces, rows = self._choices[0].surfaces, []
        for index, surface in enumerate(surfaces):
            share = 0.5
            for width in (0.5, 0.01):
                shares = np.clip(share + np.linspace(-width, width, 101), 0.0, 1.0)
                centres, headings = surface.at(shares)
                at = int(np.abs((centres[:, 0] - x) * vy - (centres[:, 1] - y) * vx).argmin())
                share = float(shares[at])
            c, s = np.cos(headings[at]), np.sin(headings[at])
            for kept in np.linspace(0.4, 1.1, 29):
                speed, slip = -kept * (c * vx + s * vy), kept * (c * vy - s * vx)
                speed_gene = (speed - self._slowest) / (self._limits.speed - self._slowest)
                slip_gene = 0.5 + slip / max(2 * self._parameters.most_impact_slip, 1e-9)
                rows.append([(index + 0.5) / len(surfaces), share, speed_gene, slip_gene])
        return rows

    def _hits(self, genes: Floats) -> list[_Hits]:
        situation, parameters, lock = (
            self._situation,
            self._parameters,
            self._situation.airframe.lock,
        )
        yaw, rigid = np.full(len(genes), situation.yaw), np.full(len(genes), situation.locked)
        hits: list[_Hits] = []
        for number, choice in enumerate(self._choices):
            which, share, pace, aside, stiff = genes[:, number * _GENES :][:, :_GENES].T
            surface = np.minimum(which * len(choice.surfaces), len(choice.surfaces) - 1).astype(int)
            edge = np.array([one.edge for one in choice.surfaces])[surface]
            friction = np.array([one.obstacle.sliding_friction for one in choice.surfaces])[surface]
            position, heading = self._places(number, surface, share)
            speed = self._slowest + pace * (self._limits.speed - self._slowest)
            room = np.sqrt(np.maximum(self._limits.speed**2 - speed**2, 0.0))
            slip = np.clip((2 * aside - 1) * parameters.most_impact_slip, -room, room)
            turn = (heading + edge * pi / 4 - yaw + pi / 4) % (pi / 2) - pi / 4
            shortest = (np.abs(turn) > _NO_TURN) * (
                np.abs(turn) / radians(parameters.dash_turn_rate_deg) + _YAW_SETTLING
            )
            if lock:
                wanted = np.full(len(genes), choice.mode == "rigid") if choice.mode else stiff > 0.5
                switching = lock.travel_time + parameters.arm_settling_time * bool(hits)
                shortest, rigid = np.maximum(shortest, switching * (wanted != rigid)), wanted
            yaw = yaw + turn
            rebounds = self._model.predict(speed, slip, 0 * speed, rigid, edge, friction)
            hits.append(
                _Hits(surface, edge, position, heading, speed, slip, rigid, yaw, shortest, rebounds)
            )
        return hits

    def _places(self, number: int, which: NDArray[np.intp], share: Floats) -> tuple[Floats, Floats]:
        start, goal = self._situation.position[2], self._goal[2]
        height = start + (goal - start) * (number + 1) / len(self._choices)
        position, heading = np.empty((len(which), 3)), np.empty(len(which))
        for index, surface in enumerate(self._choices[number].surfaces):
            rows = which == index
            position[rows, :2], heading[rows] = surface.at(share[rows])
            position[rows, 2] = height
            if number == 0 and self._moving:
                position[rows, 2] = self._height_in_reach(position[rows])
            position[rows, 2] = np.clip(position[rows, 2], *surface.heights)
        return position, heading

    def _height_in_reach(self, places: Floats) -> Floats:
        """Climbing must not hold up a hit that is moments away."""
        situation, lag = self._situation, self._parameters.dash_lag
        away = np.linalg.norm(places[:, :2] - situation.position[:2], axis=1)
        time = np.maximum(away / self._limits.speed - lag - self._parameters.level_time, 0.0)
        drifted = situation.position[2] + situation.velocity[2] * (lag + time / 2)
        reach = _CLIMB_SHARE * self._limits.acceleration * time**2 / 4
        return np.clip(places[:, 2], drifted - reach, drifted + reach)

    def _level_time(self, number: int, places: Floats) -> Floats:
        """A wall that is moments away leaves no time to tilt, and so needs none to come level."""
        level, situation = np.full(len(places), self._parameters.level_time), self._situation
        if number > 0 or not self._moving:
            return level
        away = np.linalg.norm(places - situation.position, axis=1) / norm(situation.velocity)
        return np.asarray(np.clip((away - self._parameters.dash_lag) / 2, 0.0, level))

    def _is_hurried(self, number: int) -> bool:
        """A moving vehicle can't wait until it is square, but it can't skip a switch either."""
        return number == 0 and self._moving and self._choices[0].mode in (None, self._mode_now())

    def _mode_now(self) -> Stiffness:
        return "rigid" if self._situation.locked else "flexible"

    def _cost(self, genes: Floats) -> Floats:
        parameters, rows = self._parameters, np.ones((len(genes), 1))
        lag = parameters.dash_lag
        position, velocity = rows * self._situation.position, rows * self._situation.velocity
        cost, short = np.zeros(len(genes)), np.zeros(len(genes))

        def fly(end: Floats, end_velocity: Floats, shortest: Floats, level: Floats) -> Floats:
            nonlocal short
            samples = samples_for(float(np.abs(end - position).sum(axis=1).max()) + 1.0)
            begin, finish = position + lag * velocity, end - level[:, None] * end_velocity
            legs = quickest_legs(
                begin, velocity, finish, end_velocity, self._limits, shortest, samples
            )
            path = np.hstack([position[:, None], legs.points, end[:, None]])
            fastest = np.maximum(self._limits.speed, np.linalg.norm(velocity, axis=1))
            short += self._clearance.intrusion(path)
            short += np.maximum(legs.top_speed - _SPEED_SLACK * fastest, 0.0)
            return legs.duration

        for number, hit in enumerate(self._hits(genes)):
            hurried, level = self._is_hurried(number), self._level_time(number, hit.position)
            duration = fly(hit.position, hit.velocity, hit.shortest * (not hurried), level)
            late = np.maximum(hit.shortest - duration - lag - level, 0.0)
            cost += duration + level + _SKEW_COST * late * radians(parameters.dash_turn_rate_deg)
            if hurried:
                short += late * (hit.rigid != self._situation.locked)
            cost += np.nan_to_num(hit.rebounds.contact_time, nan=ASSUMED_CONTACT_TIME)
            cost += self._prices.force * np.nan_to_num(hit.rebounds.peak_force)
            cost += self._prices.edge * hit.edge + _OUTSIDE_COST * hit.rebounds.outside
            cost += _SLIP_COST * np.abs(hit.slip)
            short += self._clearance.crowding(hit.position, hit.yaw)
            position, velocity = hit.position, hit.velocity_after
        cost += fly(rows * self._goal, 0 * velocity, 0 * cost, 0 * cost)
        return cost + BLOCKED * (short > 0) * (1 + short)

    def _route(self, genes: Floats) -> Route:
        situation, limits = self._situation, self._limits
        lag = self._parameters.dash_lag
        position, velocity, time = situation.position, situation.velocity, 0.0
        stages, cautions = [], []
        for number, hit in enumerate(self._hits(genes[None])):
            place, arrival = as_vector(hit.position[0]), as_vector(hit.velocity[0])
            level = float(self._level_time(number, hit.position)[0])
            shortest = 0.0 if self._is_hurried(number) else float(hit.shortest[0])
            begin, finish = add_scaled(position, velocity, lag), add_scaled(place, arrival, -level)
            leg = quickest_leg(begin, velocity, finish, arrival, limits, shortest)
            time += lag + leg.duration + level
            planned = self._planned(number, hit, time)
            stages.append(Stage((leg,), float(hit.yaw[0]), planned))
            cautions.append(hit.rebounds.why_outside)
            position, velocity, time = place, as_vector(hit.velocity_after[0]), time + planned.pause
        leg = quickest_leg(add_scaled(position, velocity, lag), velocity, self._goal, ZERO, limits)
        stages.append(Stage((leg,), self._clearance.resting_yaw(self._goal, stages[-1].yaw)))
        if self._model.assumed:
            cautions.append(f"{situation.airframe.name} has no contact model, so one is assumed")
        caution = "; ".join(dict.fromkeys(filter(None, cautions)))
        duration = time + lag + leg.duration
        return Route(situation.position, tuple(stages), duration, self._clearance, caution)

    def _planned(self, number: int, hit: _Hits, time: float) -> PlannedHit:
        surface, after = self._choices[number].surfaces[hit.surface[0]], hit.rebounds
        mode: Stiffness = "rigid" if hit.rigid[0] else "flexible"
        peak_force, contact_time = float(after.peak_force[0]), float(after.contact_time[0])
        return PlannedHit(
            time,
            surface.label,
            surface.edge,
            as_vector(hit.position[0]),
            as_vector(hit.in_world(np.ones(1), np.zeros(1))[0]),
            as_vector(hit.velocity[0]),
            mode if self._situation.airframe.lock else None,
            surface.obstacle.sliding_friction,
            float(hit.speed[0]),
            float(hit.slip[0]),
            float(after.rebound[0]),
            float(after.slip_after[0]),
            peak_force if isfinite(peak_force) else None,
            contact_time if isfinite(contact_time) else None,
        )
