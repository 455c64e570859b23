"""What an agent keeps across restarts: a file beside its spool, written off the control loop."""

import hashlib
import json
import logging
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field
from typer import Option

from ..model.airframes.airframe import Airframe
from ..model.documents import read_document
from ..model.errors import InputError
from ..model.schema import FormatVersion, Schema, parse
from ..steps.commands import Command, Order, SetArena, SetParameters
from ..vehicle.pose_frame import PoseFrame
from ..vehicle.setup.state import GuidedState

FILE_NAME = "memory.json"
Forget = Annotated[
    bool, Option("--forget", help="Start without the fence and the rest that it remembers.")
]
_Value = bool | int | float | str
_log = logging.getLogger("carom.memory")


class Remembered(Schema):
    version: FormatVersion = 1
    vehicle: str = ""  # whose memory it is
    given: dict[str, str] = Field(
        {}
    )  # digests of the options that `airframe` and `pose_frame` replace
    airframe: Airframe | None = None
    pose_frame: PoseFrame | None = None
    arena: SetArena | None = None
    parameters: dict[str, tuple[_Value | None, _Value]] = Field(
        {}
    )  # the airframe's value, and the tuned one
    replaced_parameters: dict[str, float] = Field({})  # the autopilot's, before any were written
    tests: tuple[GuidedState, ...] = ()


class Memory:
    """A changed option or airframe file takes the place of what was remembered for it.

    `settings` are those of `--set`, which hold for this run alone. With no `folder` nothing is
    read or written.
    """

    def __init__(
        self,
        folder: Path | None,
        airframe: Airframe,
        settings: Mapping[str, object] | None = None,
        *,
        place: object = None,
        pose_options: object = None,
        forget: bool = False,
    ) -> None:
        self._path = folder and folder / FILE_NAME
        self._given_airframe, self._writer = airframe, ThreadPoolExecutor(1, "memory")
        self.problem: str | None = None
        given = {
            "airframe": _digest(airframe.model_dump(mode="json", exclude_unset=True)),
            "pose_frame": _digest(pose_options),
        }
        kept, vehicle = self._read(forget), _digest([airframe.name, place])
        if kept.vehicle != vehicle:
            kept = Remembered(vehicle=vehicle, replaced_parameters=kept.replaced_parameters)
        stale: dict[str, Any] = {n: None for n in given if kept.given.get(n) != given[n]}
        tests = () if stale else kept.tests
        self.kept = kept.model_copy(update={**stale, "given": given, "tests": tests})
        self._own_parameters = self.airframe.tuned({})
        names = set(settings or {})
        self._settings = self.airframe.tuned(settings or {}).model_dump(include=names)
        self._summary = self._summarise()

    @property
    def airframe(self) -> Airframe:
        return self.kept.airframe or self._given_airframe

    @property
    def summary(self) -> tuple[str, ...]:
        return (f"nothing new, as {self.problem}",) if self.problem else self._summary

    def commands(self) -> list[Command]:
        """What brings a new agent to where the last one was."""
        orders: list[Order] = [self.kept.arena.prepared()] if self.kept.arena else []
        for values in (self._tuned(), self._settings):
            orders += [SetParameters(parameters=values)] if values else []
        return [Command("", order) for order in orders]

    def note(self, order: Order) -> None:
        """Takes an order that the agent has carried out."""
        if isinstance(order, SetArena):
            self.keep(arena=order)
        elif isinstance(order, SetParameters):
            own = self._own_parameters
            changes = {n: (getattr(own, n), value) for n, value in order.parameters.items()}
            self._settings = {n: v for n, v in self._settings.items() if n not in changes}
            self.keep(parameters=self.kept.parameters | changes)

    def keep(self, **fields: Any) -> None:
        self.kept = self.kept.model_copy(update=fields)
        if "airframe" in fields:
            self._own_parameters = self.airframe.tuned({})
        self._summary = self._summarise()
        if self._path is not None:
            self._writer.submit(self._write, self._path, self.kept)

    def flush(self) -> None:
        """Waits for the disk."""
        self._writer.submit(int).result()

    def close(self) -> None:
        self._writer.shutdown()

    def _tuned(self) -> dict[str, _Value]:
        own = self._own_parameters
        return {
            name: value
            for name, (base, value) in self.kept.parameters.items()
            if getattr(own, name, None) == base != value and name not in self._settings
        }

    def _summarise(self) -> tuple[str, ...]:
        kept, found = self.kept, []
        if self._path is None:
            return ()
        if kept.airframe:
            found.append(f"the airframe {kept.airframe.name}, as it was set up")
        if kept.pose_frame:
            found.append(f"poses with {kept.pose_frame.describe()}")
        if kept.arena and kept.arena.fence:
            found.append("the fence")
        if kept.arena and (count := len(kept.arena.obstacles)):
            found.append(f"{count} obstacle{'s' * (count > 1)}")
        return (*found, *(f"{name} = {value}" for name, value in self._tuned().items()))

    def _read(self, forget: bool) -> Remembered:
        if self._path is None or not self._path.exists():
            return Remembered()
        if forget:
            self._path.replace(self._path.with_suffix(".old"))
            return Remembered()
        try:
            return parse(Remembered, read_document(self._path), str(self._path))
        except InputError as error:
            raise InputError(f"{error}. --forget starts without it") from None

    def _write(self, path: Path, kept: Remembered) -> None:
        """Whole or not at all, as the battery may be pulled at any moment."""
        try:
            with (draft := path.with_suffix(".new")).open("w", encoding="utf-8") as file:
                file.write(kept.model_dump_json(exclude_none=True))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
            self.problem = None
        except OSError as error:
            self.problem = f"{path} can't be written: {error.strerror}"
            _log.warning("%s", self.problem)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
