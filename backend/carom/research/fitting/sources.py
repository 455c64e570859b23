"""Gathers impacts from files, folders and stored flights, and sorts them by stiffness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from carom.store.store import Store
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.schema import parse

from .flights import impacts_of
from .impact_table import read_impact_table
from .impacts import Impact
from .rig import POSE_SUFFIX, read_rig_folder, read_rig_run


@dataclass
class Gathered:
    impacts: list[Impact] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    airframes: list[Airframe] = field(default_factory=list)  # that the flights were flown with

    def only_airframe(self) -> Airframe | None:
        if len(names := sorted({airframe.name for airframe in self.airframes})) > 1:
            raise InputError(f"these flights are of different airframes: {', '.join(names)}")
        return self.airframes[-1] if self.airframes else None


def gather(sources: Sequence[str], store: Callable[[], Store]) -> Gathered:
    """A source named twice counts once, or held-out impacts would have twins in the fit."""
    gathered, files, flights = Gathered(), [], []
    for source in sources:
        path = Path(source).expanduser()
        if path.exists():
            files.append(path.resolve())
        elif path.suffix.lower() in (".csv", ".tsv", ".txt") or len(path.parts) > 1:
            raise InputError(f"there is no file {source}")
        else:
            flights.append(source)
    for path in dict.fromkeys(files):
        if path.is_dir():
            gathered.impacts += read_rig_folder(path)
        elif path.name.endswith(POSE_SUFFIX):
            gathered.impacts.append(read_rig_run(path))
        else:
            impacts, warnings = read_impact_table(path)
            gathered.impacts += impacts
            gathered.warnings += warnings
    if flights:
        with store() as opened:
            for flight in dict.fromkeys(map(opened.flights.find, flights)):
                _add_flight(gathered, opened, flight)
    return gathered


def _add_flight(gathered: Gathered, store: Store, flight: str) -> None:
    recording = store.flights.recording(flight)
    impacts = impacts_of(recording, f"flight {flight}")
    if not impacts:
        gathered.warnings.append(f"flight {flight} has no impact on a wall with a known velocity")
    elif recording.header.airframe:
        gathered.airframes.append(parse(Airframe, recording.header.airframe, f"flight {flight}"))
    gathered.impacts += impacts


def split_off_edges(impacts: Sequence[Impact]) -> tuple[list[Impact], list[Impact]]:
    """Those on faces or of no known kind, and those on edges."""
    return [one for one in impacts if one.edge != 1], [one for one in impacts if one.edge == 1]


def by_stiffness(
    impacts: Sequence[Impact], airframe: Airframe | None, mode: Stiffness | None
) -> dict[str, list[Impact]]:
    """`mode` keeps only that stiffness, and stands for impacts that name none."""
    usual: Stiffness | None = mode
    if mode is None and not (airframe and airframe.lock):
        named = {impact.mode for impact in impacts if impact.mode}
        sprung = airframe is not None and airframe.hinged_arms is not None
        if len(named) < 2:
            usual = named.pop() if named else "flexible" if sprung else "rigid"
        elif airframe:
            raise InputError(f"{airframe.name} has no lock, so choose one stiffness with --mode")
    groups: dict[str, list[Impact]] = {}
    for impact in impacts:
        stiffness = impact.mode or usual
        if stiffness is None:
            raise InputError(f"{impact.origin} names no stiffness; add a column mode, or --mode")
        if mode in (None, stiffness):
            groups.setdefault(stiffness, []).append(impact)
    return dict(sorted(groups.items(), reverse=True)) or {usual or "rigid": []}
