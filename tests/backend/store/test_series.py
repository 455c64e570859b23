import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carom.store import series
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block
from support.made_flights import CHANNELS, noise, recording_of


def test_any_span_keeps_its_extremes_and_shows_only_real_samples(store):
    block = noise(150_000)
    block.t[90_000:] += 40.0  # a dropout
    block.values[1, ::3] = np.nan
    block.values[2, 20_000:60_000] = np.nan
    block.values[2, 70_000] = np.inf
    flight = store.flights.save(recording_of(block))
    finite = np.where(np.isinf(block.values), np.nan, block.values)

    @given(st.floats(-5, 345), st.floats(-3, 2.6), st.integers(2, 3000))
    def check(start, magnitude, points):
        end = start + 10**magnitude
        inside = (block.t >= start) & (block.t <= end)
        found = store.flights.series(flight, CHANNELS, start, end, points)
        for name, column in zip(CHANNELS, finite, strict=True):
            t, value = found[name].t, found[name].value
            assert len(t) <= points and (np.diff(t) > 0).all()
            assert ((t >= start) & (t <= end)).all()
            np.testing.assert_array_equal(value, column[np.searchsorted(block.t, t - 0.001)])
            for extreme in (np.fmin, np.fmax):
                expected = extreme.reduce(column[inside], initial=np.nan)
                np.testing.assert_array_equal(extreme.reduce(value, initial=np.nan), expected)
            if inside.sum() <= points:
                np.testing.assert_array_equal(t, block.t[inside])

    check()


def test_a_spike_shows_at_every_zoom_of_an_hour_from_few_rows(store, monkeypatch):
    count, spike = 1_800_000, 1_234_567
    values = np.zeros((1, count), np.float32)
    values[0, spike] = 40.0
    block = Block(("force.x",), np.arange(count) * 0.002, values)
    flight = store.flights.save(recording_of(block, size=50_000))
    reads, unpack = [], series.unpack_columns
    monkeypatch.setattr(series, "unpack_columns", lambda *row: reads.append(1) or unpack(*row))

    for span in np.geomspace(0.01, 8000, 12):
        reads.clear()
        at = block.t[spike]
        found = store.flights.series(flight, ["force.x"], at - span / 3, at + span / 2)["force.x"]
        assert found.value.max() == 40.0
        assert found.t[found.value.argmax()] == pytest.approx(at, abs=1e-4)
        assert len(reads) <= 36


def test_a_thinned_series_reaches_both_ends_and_shows_its_gaps(store):
    block = noise(20_000)
    block.values[0, 5000:9000] = np.nan
    found = store.flights.series(store.flights.save(recording_of(block)), ["force.x"], points=100)
    t, value = found["force.x"].t, found["force.x"].value
    assert (t[0], t[-1]) == (0.0, block.t[-1])
    assert np.isnan(value[(t > 10.1) & (t < 17.9)]).all() and np.isnan(value).any()


def test_an_unknown_channel_is_named_with_a_hint(store):
    flight = store.flights.save(recording_of(noise(10)))
    with pytest.raises(InputError, match=r"no channel 'force\.X'; it has force\.x"):
        store.flights.series(flight, ["force.X"])
