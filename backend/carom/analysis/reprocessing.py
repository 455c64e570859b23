"""Stores a flight again, estimated with other parameters or for another airframe."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.schema import parse
from carom_onboard.runtime.plugins import describe_plugins

from ..formats.logs.log import Progress
from ..formats.wording import title_of
from ..store.flights import Flights
from ..store.summary import FlightEdit
from .analysing import ESTIMATED, analyse, default_parameters
from .rerunning import rerun, was_recorded_by_an_agent
from .track import has


def reprocess(
    flights: Flights,
    flight_id: str,
    changes: Mapping[str, object],
    airframe: Airframe | None = None,
    progress: Progress = lambda share: None,
) -> str:
    """The new flight's id. The old one stays as it is."""
    row, stored = flights.row(flight_id), flights.recording(flight_id)
    if row.outcome == "flying":
        raise InputError(f"flight {flight_id} is still flying")
    if not row.samples:
        raise InputError(f"flight {flight_id} has no samples")
    said = [f"{name}={value}" for name, value in changes.items()]
    said += [f"airframe {airframe.name}"] if airframe else []
    if airframe is None and stored.header.airframe is not None:
        airframe = parse(Airframe, stored.header.airframe, f"the airframe of flight {flight_id}")
    if airframe is not None and was_recorded_by_an_agent(stored):
        stored.blocks = _reporting(stored.blocks, row.duration, progress)
        again = rerun(stored, airframe, changes)
    else:
        again = _analysed_again(stored, airframe, changes, progress)
    again.header = replace(
        again.header,
        name=title_of(f"{(row.name or flight_id)[:100]} ({', '.join(said) or 'reprocessed'})"),
        airframe=airframe.document() if airframe else None,
        fingerprint=None,
        plugins=describe_plugins() or again.header.plugins,
    )
    new_id = flights.save(again)
    flights.edit(new_id, FlightEdit(tags=["reprocessed"], notes=f"Reprocessed from {flight_id}."))
    return new_id


def _analysed_again(
    stored: Recording, airframe: Airframe | None, changes: Mapping[str, object], progress: Progress
) -> Recording:
    samples, parameters = Block.joined(stored.blocks), default_parameters(airframe)
    for event in stored.events:
        if event.kind == EventKind.PARAMETERS:
            earlier = event.data.get("changed", {})
            parameters = parameters.changed({k: earlier[k] for k in earlier if parameters.knows(k)})
    # Forces that can't be estimated again are kept.
    if (
        (airframe and has(samples, "accel.x"))
        or not has(samples, "force.x")
        or has(samples, "wrench.force.x")
    ):
        rows = [i for i, name in enumerate(samples.channels) if name not in ESTIMATED]
        samples = Block(tuple(samples.channels[i] for i in rows), samples.t, samples.values[rows])
    if changes.get("force_estimator") == "paper":
        raise InputError(
            "force_estimator: paper needs the readings of hinged arms, which no log has"
        )
    analysis = analyse(samples, airframe, parameters.changed(changes), progress)
    kept = [
        event
        for event in stored.events
        if event.kind not in (EventKind.CONTACT, EventKind.PARAMETERS)
        and not event.data.get("analysis")
    ]
    header = replace(stored.header, channels=analysis.samples.channels)
    events: list[Event] = kept + analysis.events
    return Recording(header, [analysis.samples], events)


def _reporting(blocks: Iterable[Block], duration: float, progress: Progress) -> Iterator[Block]:
    for block in blocks:
        progress(float(block.t[0]) / duration if duration else 0.0)
        yield block
