"""Seeded noise, drawn in batches because one NumPy call costs as much as a physics step."""

import zlib
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

_BATCH = 1536

Noise = Callable[[], float]


def generator(seed: int, name: str) -> np.random.Generator:
    """A stream for each name, so that fitting one sensor leaves the others' noise alone."""
    return np.random.default_rng([seed % 2**64, zlib.crc32(name.encode())])


def gaussian(seed: int, name: str, deviation: float) -> Noise:
    """A function that gives the next zero-mean sample each time it is called."""
    stream = generator(seed, name)

    def batches() -> Iterator[list[float]]:
        while True:
            yield stream.normal(0.0, deviation, _BATCH).tolist()

    return chain.from_iterable(batches()).__next__


def factors(seed: int, name: str, spread: float, count: int = 1) -> list[float]:
    """Fixed errors of one vehicle, uniform in 1 ± `spread`."""
    drawn: list[float] = generator(seed, name).uniform(1 - spread, 1 + spread, count).tolist()
    return drawn
