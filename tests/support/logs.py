"""Reads logs without a store, and looks into what they give."""

from dataclasses import dataclass

import numpy as np

from carom.analysis.log_recording import recording_of
from carom.formats.logs.log import Source
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block, FlightHeader


@dataclass
class Read:
    header: FlightHeader
    samples: Block
    events: list

    @classmethod
    def of(cls, recording):
        return cls(recording.header, Block.joined(recording.blocks), recording.events)

    @property
    def duration(self):
        return self.samples.t[-1]

    @property
    def warnings(self):
        return " ".join(event.text for event in self.events if event.kind == "warning")

    def contacts(self, kind=None):
        found = [{"t": e.t, **e.data} for e in self.events if e.kind == "contact"]
        return sorted((c for c in found if kind in (None, c["kind"])), key=lambda c: c["t"])

    def times(self, kind):
        return [contact["t"] for contact in self.contacts(kind)]

    def extent(self):
        """[axis, (least, most)] of the position."""
        position = self.samples.vectors("position")
        return np.array([np.nanmin(position, axis=0), np.nanmax(position, axis=0)]).T

    def last(self, name, parts="xyz"):
        return self.samples.vectors(name, parts)[-1]


def read(path, airframe=None, **choices):
    airframe = load_airframe(airframe) if airframe else None
    return Read.of(recording_of(Source(path, path.name, **choices), airframe))


def read_text(folder, text, encoding="utf-8", **choices):
    path = folder / "log.csv"
    path.write_bytes(text.encode(encoding))
    return read(path, **choices)


def csv_text(names, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    return "\n".join([names, *(",".join(f"{value:.12g}" for value in row) for row in rows)]) + "\n"


def assert_same_samples(one, other):
    assert one.channels == other.channels
    np.testing.assert_array_equal(one.t, other.t)
    np.testing.assert_array_equal(one.values, other.values)
