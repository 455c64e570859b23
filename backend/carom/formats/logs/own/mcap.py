"""Reads Carom's MCAP export, with the flight's header and events."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from carom.formats.exports.mcap import EVENTS, METADATA, SAMPLES, nested_paths
from carom.formats.wording import counted
from carom.store.summary import ContactSummary
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader
from carom_onboard.model.schema import FormatVersion, parse

from ..bags.recorded import Bag
from ..log import Source
from .samples import OwnFlight


class _Description(BaseModel):
    version: FormatVersion
    header: FlightHeader


class _NumberedEvent(BaseModel):
    number: int
    t: float
    kind: EventKind
    text: str
    data: dict[str, Any]


def read_carom_mcap(bag: Bag, source: Source) -> OwnFlight:
    try:
        described = {key: json.loads(value) for key, value in bag.metadata[METADATA].items()}
    except ValueError:
        raise InputError(f"{source.name}: the flight's description is damaged") from None
    header = replace(parse(_Description, described, source.name).header, source="import")
    if header.airframe is not None:
        parse(Airframe, header.airframe, f"{source.name}, its airframe")
    payloads = bag.topics[SAMPLES].payloads if SAMPLES in bag.topics else []
    t = np.full(len(payloads), np.nan)
    values = np.empty((len(header.channels), len(payloads)), np.float32)
    paths = nested_paths(header.channels)
    for index, payload in enumerate(payloads):
        try:
            sample = json.loads(payload)
            values[:, index] = np.array([_at(sample, path) for path in paths], dtype=float)
            t[index] = sample["t"]
        except (ValueError, KeyError, TypeError, AttributeError):
            continue
    kept = np.flatnonzero(np.isfinite(t))
    kept = kept[np.unique(t[kept], return_index=True)[1]]
    if not len(kept):
        raise InputError(f"{source.name} holds no samples. {' '.join(bag.warnings)}".strip())
    if lost := len(t) - len(kept):
        bag.warnings.append(f"Left out {counted(lost, 'unreadable sample')}.")
    events = [
        Event(e.t, e.kind, e.text, e.data) for e in sorted(_events(bag), key=lambda e: e.number)
    ]
    return OwnFlight(Block(header.channels, t[kept], values[:, kept]), header, events, bag.warnings)


def _at(sample: Any, path: tuple[str, ...]) -> Any:
    for key in path[:-1]:
        sample = sample[key]
    return sample.get(path[-1])


def _events(bag: Bag) -> Iterator[_NumberedEvent]:
    for payload in bag.topics[EVENTS].payloads if EVENTS in bag.topics else []:
        try:
            event = _NumberedEvent.model_validate_json(payload)
            if event.kind == EventKind.CONTACT:
                ContactSummary.model_validate({**event.data, "t": event.t})
            yield event
        except ValidationError:
            bag.warnings.append("Left out an unreadable event.")
