from datetime import datetime

import pytest
from pytest import approx

from carom.store.contacts import ContactSearch, search_contacts
from carom.store.summary import FlightEdit
from carom_onboard.model.events import Event, EventKind
from support.made_flights import noise, recording_of


def contact(t, kind, accel=None, **facts):
    return Event(t, EventKind.CONTACT, "", {"kind": kind, "peak_accel": accel, **facts})


def test_contacts_are_found_across_flights(store):
    may, june = (datetime(2024, month, 30, 23).timestamp() for month in (5, 6))
    old = [contact(1, "impact", 157, clipped=True, speed_before=2), contact(2, "touchdown", 30)]
    new = [
        contact(3, "impact", 60, peak_force=70, speed_before=1, confidence=0.9),
        contact(4, "sustained", peak_force=2, confidence=0.6),
        contact(5, "of a newer agent"),
    ]
    tagged = store.flights.save(recording_of(noise(9), *old, name="old", started_at=may))
    store.flights.save(recording_of(noise(9), *new, vehicle="b", started_at=june))
    store.flights.edit(tagged, FlightEdit(tags=["wall", "100%"]))

    def times(**search):
        return [found.t for found in search_contacts(store.database, ContactSearch(**search))]

    assert times() == [3, 4, 1, 2]
    assert times(min_g=5) == times(kind="impact") == [3, 1]
    assert times(max_g=100) == [3, 2]  # the clipped peak may have been higher
    assert times(min_force=5) == times(max_speed=1.5) == times(min_confidence=0.8) == [3]
    assert times(until="2024-05-30") == times(tag="wall") == [1, 2]
    assert times(since="2024-05-31") == times(since=may + 1) == times(vehicle="b") == [3, 4]
    assert times(tag="wal") == times(tag="%") == []
    assert times(sort="g") == [1, 3, 2, 4] and times(sort="g", limit=2, offset=1) == [3, 2]
    (hardest,) = search_contacts(store.database, ContactSearch(min_speed=2))
    assert (hardest.flight_id, hardest.flight_name, hardest.clipped) == (tagged, "old", True)
    assert (hardest.peak_g, hardest.date) == (approx(16, abs=0.01), may)
    with pytest.raises(ValueError, match="must be a date"):
        ContactSearch(since="31/05/2024")
