"""Flights made of random numbers, and exact comparison of flights."""

import numpy as np

from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Recording

CHANNELS = ("force.x", "rate.z", "battery.voltage")


def noise(count, channels=CHANNELS, seed=0):
    values = np.random.default_rng(seed).normal(size=(len(channels), count)).astype(np.float32)
    return Block(channels, np.arange(count) * 0.002, values)


def pieces(block, size):
    for start in range(0, len(block), size):
        cut = slice(start, start + size)
        yield Block(block.channels, block.t[cut], block.values[:, cut])


def recording_of(block, *events, size=700, **header):
    ending = Event(float(block.t[-1]), EventKind.DISARMED, "", {"outcome": "completed"})
    header = FlightHeader("sim", block.channels, **header)
    return Recording(header, pieces(block, size), [*events, ending])


def assert_same_samples(found, expected):
    """Bit for bit."""
    assert found.channels == expected.channels
    np.testing.assert_array_equal(found.t, expected.t)
    np.testing.assert_array_equal(found.values.view(np.uint32), expected.values.view(np.uint32))
