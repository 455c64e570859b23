import numpy as np
import pytest

from carom.examples import load_mission
from carom.store.errors import ChangedError, ConflictError
from carom.store.listing import Listing, hardest_impacts
from carom.store.magnitudes import series_with_magnitudes
from carom.store.missions import revision_of
from carom.store.summary import FlightEdit
from carom_onboard.model.events import Event, EventKind
from support.made_flights import noise, recording_of

FORCE = ("force.x", "force.y", "force.z")


def contact(peak_g, kind="impact", clipped=False):
    facts = {"kind": kind, "peak_accel": peak_g and peak_g * 9.81, "clipped": clipped}
    return Event(0.0, EventKind.CONTACT, "", facts)


def test_flights_sort_and_narrow_by_date_and_hardest_impact(store):
    flown = {
        "hard": (100, contact(16, clipped=True), contact(2)),
        "soft": (300, contact(3), contact(40, "touchdown")),
        "none": (200, contact(None)),
    }
    ids = {
        name: store.flights.save(recording_of(noise(5), *events, name=name, started_at=date))
        for name, (date, *events) in flown.items()
    }

    def names(**listing):
        return [row.name for row in store.flights.search(listing=Listing(**listing))]

    assert names(sort="impact") == ["hard", "soft", "none"]
    assert names(sort="date", descending=False) == ["hard", "none", "soft"]
    assert names(min_g=5) == ["hard"]
    assert names(since=200, until=300) == ["none"]
    hardest = hardest_impacts(store.database, list(ids.values()))
    assert {key: (round(each.peak_g, 6), each.clipped) for key, each in hardest.items()} == {
        ids["hard"]: (16, True),
        ids["soft"]: (3, False),
    }


def test_a_magnitude_keeps_its_peak_when_thinned_and_is_exact_when_not(store):
    block = noise(250_000, FORCE)
    block.values[:, 123_457] = (-3, 4, 12)  # no part is an extreme of its own
    block.values[2, 123_460] = 12.5
    flight = store.flights.save(recording_of(block))
    whole = series_with_magnitudes(store.flights, flight, ["force.norm"], points=50)["force.norm"]
    assert len(whole.t) <= 50
    assert (whole.value.max(), whole.t[whole.value.argmax()]) == (13, block.t[123_457])
    span = block.t[1000], block.t[1099]
    exact = series_with_magnitudes(store.flights, flight, ["force.norm"], *span, 100)["force.norm"]
    assert exact.value == pytest.approx(np.linalg.norm(block.values[:, 1000:1100], axis=0))


def test_an_edit_of_what_has_changed_meanwhile_is_refused(store):
    flight = store.flights.save(recording_of(noise(5), name="first"))
    store.flights.edit(flight, FlightEdit(notes="theirs", tags=["é"]))
    store.flights.edit(flight, FlightEdit(name="mine", was={"name": "first", "tags": ["é"]}))
    with pytest.raises(ConflictError):
        store.flights.edit(flight, FlightEdit(notes="mine", was={"notes": ""}))
    row = store.flights.row(flight)
    assert (row.name, row.notes) == ("mine", "theirs")

    read = store.missions.add(load_mission("hover"))
    newer = store.missions.replace(read.id, load_mission("push"), {revision_of(read)})
    with pytest.raises(ChangedError):
        store.missions.replace(read.id, read, {revision_of(read)})
    with pytest.raises(ChangedError):
        store.missions.delete(read.id, {revision_of(read)})
    assert store.missions.get(read.id) == newer
