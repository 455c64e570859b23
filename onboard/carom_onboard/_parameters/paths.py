"""Parameters of path following and planning."""

from .._vocabulary.schema import Schema


class PathParameters(Schema):
    pass
