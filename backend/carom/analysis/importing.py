"""Imports a log into the store, once."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlalchemy import select

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block, Recording

from ..formats.logs.bags.sqlite_file import journal_of
from ..formats.logs.files import files_of
from ..formats.logs.log import Progress, Source, part_of
from ..store.rows import EVERY_ID
from ..store.store import Store, StoreAddress
from ..store.tables import flights, headers
from .log_recording import recording_of

_ANALYSED = 0.85  # of the work
_PIECE = 20_000  # samples between reports of progress


@dataclass(frozen=True)
class Imported:
    flight_id: str
    is_new: bool


def import_log(store: Store, source: Source, airframe: Airframe | None = None) -> Imported:
    """The same bytes with the same choices give the flight that they gave before."""
    fingerprint = _fingerprint(source, airframe)
    if earlier := _first_with(store, fingerprint):
        return Imported(earlier, False)
    read = recording_of(replace(source, progress=part_of(source.progress, 0, _ANALYSED)), airframe)
    blocks = _in_pieces(Block.joined(read.blocks), part_of(source.progress, _ANALYSED, 1))
    header = replace(read.header, fingerprint=fingerprint)
    flight_id = store.flights.save(Recording(header, blocks, read.events))
    first = _first_with(store, fingerprint) or flight_id
    if first != flight_id:  # another process stored the same file meanwhile
        store.flights.delete(flight_id)
    return Imported(first, first == flight_id)


def try_import(address: StoreAddress, source: Source, airframe: Airframe | None) -> Imported | str:
    """For one log of many, in any process: the flight, or why there is none."""
    try:
        with Store.at(address) as store:
            return import_log(store, source, airframe)
    except (InputError, OSError) as error:
        return str(error)
    except Exception as error:  # a fault of ours in one log must not cost the rest
        return f"a fault in Carom stopped its import: {error!r}"


def _fingerprint(source: Source, airframe: Airframe | None) -> str:
    choices = [airframe and airframe.document(), dict(source.columns), source.body, source.frame]
    choices += [source.positioning] * (source.positioning != "mocap")
    digest = hashlib.sha256(json.dumps(choices, sort_keys=True).encode())
    parts = files_of(source)
    for path in (*parts, *filter(None, map(journal_of, parts))):
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"{path} can't be read: {error.strerror}") from None
    return digest.hexdigest()


def _first_with(store: Store, fingerprint: str) -> str | None:
    query = select(flights.c.id).join(headers).where(flights.c.listed)
    query = query.where(headers.c.document.contains(fingerprint))
    query = query.order_by(flights.c.written_at, flights.c.id)
    return next((str(row.id) for row in store.database.surviving(query, EVERY_ID, limit=1)), None)


def _in_pieces(samples: Block, progress: Progress) -> Iterator[Block]:
    for start in range(0, len(samples), _PIECE):
        progress(start / len(samples))
        piece = slice(start, start + _PIECE)
        yield Block(samples.channels, samples.t[piece], samples.values[:, piece])
