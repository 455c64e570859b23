"""Airframe sections for surviving fast hits."""

from .._vocabulary.schema import Schema


class ImpactParts(Schema):
    def impact_parts_reach(self) -> float:
        """How far these parts stand out from the centre, seen from above."""
        return 0.0
