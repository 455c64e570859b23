"""Turns MAVLink mission items into steps, in metres east, north and up from home."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import dist, isnan
from typing import Any

from carom_onboard.model.errors import InputError
from carom_onboard.steps.mission import MOST_STEPS

from ..logs.frames import east_north
from .items import GeographicMission, Item, Place

_WAYPOINT, _LOITER_FOREVER, _LOITER_TURNS, _LOITER_TIME, _RETURN = 16, 17, 18, 19, 20
_LOITER_TO_HEIGHT, _SPLINE, _YAW, _JUMP, _SPEED = 31, 82, 115, 177, 178
_TAKEOFFS, _LANDINGS, _DELAYS = (22, 24, 84), (21, 23, 85), (93, 112)
_PLACES = (_WAYPOINT, _SPLINE, _LOITER_FOREVER, _LOITER_TURNS, _LOITER_TIME, _LOITER_TO_HEIGHT)
_ABOVE_SEA, _ABOVE_HOME, _ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)
_GLOBAL = (*_ABOVE_SEA, *_ABOVE_HOME, *_ABOVE_TERRAIN)
_LOCAL_NED, _LOCAL_ENU = 1, 4
_SIMPLIFIED = {
    _SPLINE: "a spline, flown as a straight line",
    _LOITER_TURNS: "circling, flown to its centre without the turns",
    _LOITER_FOREVER: "a loiter without end, so the mission ends there in a hover",
}
_SAME_PLACE = 0.5  # m
_FASTEST = 20.0  # m/s that a step can ask for
_NUMBERS_SHOWN = 8


class Route:
    def __init__(self, mission: GeographicMission, origin: str) -> None:
        self._mission, self._origin = mission, origin
        self._notes: dict[str, list[int]] = defaultdict(list)
        self._speed = mission.speed and min(mission.speed, _FASTEST)
        self._at: tuple[float, float, float] | None = None  # None while on the ground
        self._home = mission.home or self._first_place()
        self.steps: list[dict[str, Any]] = []
        self.highest = 0.0
        ended = False
        for item in self._in_flown_order(mission.items):
            if ended:
                self._note(item, "after the flight's end, left out")
            else:
                self._follow(item)
                ended = item.command in (*_LANDINGS, _RETURN, _LOITER_FOREVER)

    def warnings(self) -> list[str]:
        found = []
        for note, numbers in self._notes.items():
            more = len(numbers) - _NUMBERS_SHOWN
            listed = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
            listed += f" and {more} more" if more > 0 else ""
            found.append(f"Item{'s' * (len(numbers) > 1)} {listed}: {note}.")
        return found

    def local(self, place: Place) -> tuple[float, float]:
        if not (abs(place[0]) <= 90 and abs(place[1]) <= 180):
            raise InputError(f"{self._origin}: {place} is no latitude and longitude")
        if self._home is None:
            raise InputError(f"{self._origin} has no home position to place its fence from")
        east, north = east_north(*place, self._home).tolist()
        # From the far side of the Earth, the plane would show it as near.
        if abs(place[0] - self._home[0]) > 5 or 30 < (place[1] - self._home[1]) % 360 < 330:
            raise InputError(f"{self._origin}: {place} is too far from home at {self._home}")
        return round(east, 3) + 0.0, round(north, 3) + 0.0

    def _first_place(self) -> Place | None:
        for item in self._mission.items:
            if item.command in (*_PLACES, *_TAKEOFFS) and item.frame in _GLOBAL and item.place:
                self._note(item, "taken as home, as the file gives none")
                return item.place
        return None

    def _note(self, item: Item, note: str) -> None:
        if item.number not in self._notes[note]:
            self._notes[note].append(item.number)

    def _in_flown_order(self, items: Sequence[Item]) -> Iterator[Item]:
        """Jumps are unrolled."""
        places = {item.jump_id: index for index, item in enumerate(items)}
        taken: dict[int, int] = defaultdict(int)
        index = 0
        for _ in range(20 * MOST_STEPS):
            if index >= len(items) or len(self.steps) > MOST_STEPS:
                break
            item, index = items[index], index + 1
            if item.command != _JUMP:
                yield item
                continue
            target, repeats = item.params[:2]
            if target not in places:
                raise InputError(
                    f"{self._origin}: item {item.number} jumps to no item ({target:g})"
                )
            if repeats < 0 and places[int(target)] < index:
                self._note(item, "DO_JUMP repeats for ever; the loop is flown once")
            elif repeats < 0 or taken[index] < repeats:
                taken[index] += 1
                index = places[int(target)]
        if index < len(items) or len(self.steps) > MOST_STEPS:
            raise InputError(f"{self._origin} comes to more than {MOST_STEPS:,} steps")

    def _follow(self, item: Item) -> None:
        command, params = item.command, item.params
        if command in (*_PLACES, *_TAKEOFFS, *_LANDINGS) and item.frame not in (
            *_GLOBAL,
            _LOCAL_NED,
            _LOCAL_ENU,
        ):
            self._note(item, f"frame {item.frame} is not one that Carom knows, left out")
        elif command in _TAKEOFFS:
            self._take_off(item)
        elif command in _PLACES:
            self._visit(item)
        elif command in (*_LANDINGS, _RETURN) and self._at is not None:
            x, y = (0.0, 0.0) if command == _RETURN else self._east_north(item)
            if dist((x, y), self._at[:2]) > _SAME_PLACE:
                self._go((x, y, self._at[2]))
            self.steps.append({"type": "land"})
        elif command == _SPEED and params[0] in (0, 1):
            if params[1] > _FASTEST:
                self._note(item, f"its speed is cut to {_FASTEST:g} m/s")
            self._speed = min(params[1], _FASTEST) if params[1] > 0 else self._speed
        elif command in _DELAYS and params[0] >= 0 and self._at is not None:
            self.steps.append({"type": "hold", "seconds": params[0]})
        elif command == _YAW and params[3] != 1 and not isnan(params[0]) and self._at is not None:
            self._go(self._at, params[0])
        else:
            self._note(item, f"{_name_of(command)} cannot be flown, left out")

    def _take_off(self, item: Item) -> None:
        target = (*self._east_north(item), self._height(item))
        if self._at is None:
            self._climb(target[2])
        else:
            self._go((*self._at[:2], target[2]))
        if self._at and dist(target, self._at) > _SAME_PLACE:
            if self._mission.for_px4:
                self._go(target)
            else:
                self._note(item, "the take-off goes straight up, not to the position that it gives")

    def _visit(self, item: Item) -> None:
        target, (seconds, _, _, heading) = (
            (*self._east_north(item), self._height(item)),
            item.params[:4],
        )
        if self._at is None:
            self._note(item, "no take-off comes before it, so one was added")
            self._climb(target[2])
        turns = (
            item.command == _WAYPOINT
            and not isnan(heading)
            and (heading or self._mission.zero_is_yaw)
        )
        self._go(target, heading if turns else None)
        if item.command in (_WAYPOINT, _SPLINE, _LOITER_TIME) and seconds > 0:
            self.steps.append({"type": "hold", "seconds": seconds})
        if item.command in _SIMPLIFIED:
            self._note(item, _SIMPLIFIED[item.command])

    def _climb(self, height: float) -> None:
        self.steps.append({"type": "takeoff", "height": height})
        self._at, self.highest = (0.0, 0.0, height), height

    def _go(self, position: tuple[float, float, float], heading: float | None = None) -> None:
        """`heading` is clockwise from north."""
        yaw = None if heading is None else (270 - heading) % 360 - 180
        speed = self._speed or None
        self.steps.append({"type": "goto", "position": position, "speed": speed, "yaw_deg": yaw})
        self._at, self.highest = position, max(self.highest, position[2])

    def _east_north(self, item: Item) -> tuple[float, float]:
        first, second = item.params[4:6]
        if item.frame not in _GLOBAL and not isnan(first + second):
            return (second, first) if item.frame == _LOCAL_NED else (first, second)
        if item.place is None:
            return (0.0, 0.0) if self._at is None else self._at[:2]
        return self.local(item.place)

    def _height(self, item: Item) -> float:
        given, home = item.params[6], self._mission.home_altitude
        label = f"{self._origin}: item {item.number}"
        if (isnan(given) or given == 0) and self._at is not None:
            return self._at[2]
        if isnan(given):
            raise InputError(f"{label} gives no height to climb to")
        height = -given if item.frame == _LOCAL_NED else given
        if item.frame in _ABOVE_TERRAIN:
            if item.above_sea is not None and home is not None:
                self._note(
                    item,
                    "a height above terrain, turned into one above home by "
                    "the plan's own terrain data; the way there is straight",
                )
                given = item.above_sea
            elif dist(self._east_north(item), (0, 0)) <= _SAME_PLACE:
                return self._above_home(given, label)
            else:
                raise InputError(
                    f"{label} is {given:g} m above terrain, and the file does not say how high the "
                    "ground is there. Save it with heights relative to launch, or from "
                    "QGroundControl with terrain data loaded"
                )
        if item.frame in (*_ABOVE_SEA, *_ABOVE_TERRAIN):
            if home is None:
                raise InputError(f"{label} has a height above sea level, but home's is not given")
            height = round(given - home, 3)
            if height <= 0:
                raise InputError(
                    f"{label} is {given:g} m above sea level, which is {-height:g} m below home, "
                    "so it can't be flown. Heights above home need frame 3"
                )
        return self._above_home(height, label)

    @staticmethod
    def _above_home(height: float, label: str) -> float:
        if height <= 0:
            raise InputError(f"{label} is at {height:g} m, and Carom flies only above home's level")
        return height


def _name_of(command: int) -> str:
    from pymavlink.dialects.v20.ardupilotmega import enums  # slow to load

    known = enums["MAV_CMD"].get(command)
    return f"{known.name} ({command})" if known else f"command {command}"
