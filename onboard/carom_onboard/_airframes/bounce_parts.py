"""Airframe sections for planned collisions."""

from .._vocabulary.schema import Positive, Schema, quantity


class Lock(Schema):
    """A servo that locks the hinged arms (rigid) or frees them (flexible)."""

    travel_time: Positive = quantity(0.4, "s", "From one end to the other.")


class BounceParts(Schema):
    lock: Lock | None = None
