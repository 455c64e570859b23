"""Parameters of planned collisions."""

from .._vocabulary.schema import Schema


class BounceParameters(Schema):
    pass
