"""One flight, wherever it is kept."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.arena import Fence
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.recording import Block, FlightHeader, Recording
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World

from ..analysis.scoring import Score, score, scored_channels
from ..store.summary import ContactSummary, FlightRow, FlightSummary, StepSummary
from .documents import Document, world_of
from .drawing import DRAWN, draw

if TYPE_CHECKING:
    import pandas


class Keeper(Protocol):
    """Where flights are: memory, a store or a station."""

    def summary(self, flight_id: str, /) -> FlightSummary: ...
    def header(self, flight_id: str, /) -> FlightHeader: ...
    def events(self, flight_id: str, /) -> list[Event]: ...
    def map(self, flight_id: str, /) -> MapDocument: ...
    def blocks(self, flight_id: str, channels: Sequence[str], /) -> Iterable[Block]: ...


class Flight:
    """Times are seconds from its first sample. Details are fetched when they are first used."""

    def __init__(self, row: FlightRow, keeper: Keeper) -> None:
        self.id: str | None = row.id or None  # None unless it is stored
        self.name: str = row.name
        self.outcome: Outcome = row.outcome
        self.duration: float = row.duration
        self.tags: list[str] = row.tags
        self._row, self._keeper = row, keeper

    @property
    def seed(self) -> int | None:
        return self._header.seed

    @property
    def channels(self) -> tuple[str, ...]:
        return self._header.channels

    @property
    def steps(self) -> list[StepSummary]:
        return self._summary.steps

    @property
    def contacts(self) -> list[ContactSummary]:
        return self._summary.contacts

    @property
    def warnings(self) -> list[str]:
        return self._summary.warnings

    @cached_property
    def events(self) -> list[Event]:
        return sorted(self._keeper.events(self._row.id), key=lambda event: event.t)

    @cached_property
    def map(self) -> MapDocument:
        return self._keeper.map(self._row.id)

    @property
    def t(self) -> NDArray[np.float64]:
        return self._samples(()).t

    def __getitem__(self, channel: str) -> NDArray[np.float32]:
        """Its value at each of the times `t`; NaN where it is missing."""
        values: NDArray[np.float32] = self._samples([channel]).values[0]
        return values

    def to_pandas(self, channels: str | Iterable[str] | None = None) -> "pandas.DataFrame":
        """Every sample of these channels, or of all, indexed by `t`."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: install Carom's extra `pandas`") from None
        samples = self._samples(self.channels if channels is None else named(channels))
        index = pandas.Index(samples.t, name="t")
        return pandas.DataFrame(samples.values.T, index, list(samples.channels), copy=False)

    def score(self, world: Document | None = None, *, force: str = "force") -> Score:
        """Against `world`, or the one that it was simulated in.

        `force` picks the estimate that is scored, such as a plug-in's `momentum.force`.
        """
        if world is None and self._header.world is None:
            raise InputError("this flight was not simulated, so its true world must be given")
        if force != "force":
            require_channels([f"{force}.x"], self.channels)
        truth = parse(World, self._header.world, "world") if world is None else world_of(world)
        fences = [e.data.get("fence") for e in self.events if e.kind == EventKind.ARENA]
        fence = next((parse(Fence, each, "fence") for each in reversed(fences) if each), None)
        return score(self._present(scored_channels(force)), self.map, truth, fence, force)

    def __repr__(self) -> str:
        name = " ".join(filter(None, (self.id, self.name and repr(self.name))))
        return f"<Flight {name or 'with no name'}: {self.outcome}, {self.duration:.1f} s>"

    def _repr_svg_(self) -> str:
        return draw(self._summary, self._present(DRAWN))

    @cached_property
    def _summary(self) -> FlightSummary:
        return self._keeper.summary(self._row.id)

    @cached_property
    def _header(self) -> FlightHeader:
        return self._keeper.header(self._row.id)

    def _present(self, channels: Sequence[str]) -> Block:
        return self._samples([name for name in channels if name in self.channels])

    def _samples(self, channels: Sequence[str]) -> Block:
        """One that is still flying is cut where it had got to, so that all columns line up."""
        names, count = tuple(dict.fromkeys(channels)), self._row.samples
        require_channels(names, self.channels)
        empty = Block.from_samples(names, [])
        whole = Block.joined([empty, *self._keeper.blocks(self._row.id, names)])
        return Block(names, whole.t[:count], whole.values[:, :count])


def recording_of(flight: Flight) -> Recording:
    blocks = flight._keeper.blocks(flight._row.id, flight.channels)
    return Recording(flight._header, blocks, flight._keeper.events(flight._row.id))


def named(channels: str | Iterable[str]) -> tuple[str, ...]:
    return (channels,) if isinstance(channels, str) else tuple(channels)


def require_channels(wanted: Iterable[str], known: Sequence[str]) -> None:
    for name in wanted:
        if name not in known:
            alike = get_close_matches(str(name), known, 3)
            hint = f"; did you mean {' or '.join(alike)}?" if alike else ""
            raise InputError(f"there is no channel '{name}'{hint}")
