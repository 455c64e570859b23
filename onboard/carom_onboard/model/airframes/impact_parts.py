"""Airframe sections for surviving fast hits."""

from functools import cached_property
from math import dist, hypot
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..schema import Length, Number, Point3, Positive, Schema, quantity
from ..vectors import Vec3, subtract, unit

VERTEX_COUNT = 12
_Rod = tuple[Point3, Point3]
_VertexNumber = Annotated[int, Field(ge=1, le=VERTEX_COUNT, strict=True)]


class Shell(Schema):
    """A tensegrity of six rods. Rod i ends in vertices 2i - 1 and 2i, which may carry switches."""

    rods: tuple[_Rod, _Rod, _Rod, _Rod, _Rod, _Rod] = quantity(
        ..., "m", "The two tips of each rod, body frame."
    )
    stiffness: Positive = quantity(10_000.0, "N/m", "Of one vertex.", ge=500, le=100_000)
    restitution: Positive = quantity(0.5, "", "Of one vertex.", ge=0.05, le=0.95)
    friction: Number = quantity(0.3, "", "What the impulse model expects.", ge=0, le=2)
    switches: tuple[_VertexNumber, ...] = quantity(
        tuple(range(1, VERTEX_COUNT + 1)), "", "The vertices that carry a contact switch."
    )

    @model_validator(mode="after")
    def _is_a_shell(self) -> Self:
        if any(dist(*rod) < 0.02 for rod in self.rods):
            raise ValueError("each of the rods must be at least 0.02 m long")
        for axis, name in enumerate("xyz"):
            along = [vertex[axis] for vertex in self.vertices]
            if min(along) > -0.01 or max(along) < 0.01:
                raise ValueError(f"rods must reach to both sides of the centre in {name}")
        if len(set(self.switches)) < len(self.switches):
            raise ValueError("switches names a vertex twice")
        return self

    @cached_property
    def vertices(self) -> tuple[Vec3, ...]:
        return tuple(tip for rod in self.rods for tip in rod)

    @cached_property
    def rod_directions(self) -> tuple[Vec3, ...]:
        """For each vertex, the way its rod points out of the shell."""
        tips = self.vertices
        return tuple(unit(subtract(tip, tips[index ^ 1])) for index, tip in enumerate(tips))


class SlidingArms(Schema):
    """Each arm slides toward the centre against a spring. Arm i carries rotor i and its guard."""

    mass: Positive = quantity(..., "kg", "Of the sliding part of one arm.")
    stiffness: Positive = quantity(..., "N/m", "Of one arm's spring.")
    damping: Positive = quantity(..., "N·s/m", "Of one arm's shock absorber.")
    travel: Length = quantity(..., "m", "From free length to the end stop.")


class ProbeSpring(Schema):
    """Lets a probe slide, and a range sensor measure how far."""

    stiffness: Positive = quantity(..., "N/m", "Of the spring.")
    preload: Number = quantity(0.0, "m", "The spring's compression at free length.", ge=0, le=0.1)
    travel: Length = quantity(..., "m", "From free length to the hard stop.")
    damping: Positive = quantity(..., "N·s/m", "Of the sliding tubes.")
    mass: Positive = quantity(..., "kg", "Of the sliding tube and the shield.")

    def force(self, compression: float) -> float:
        """Newtons, at this many metres from free length. The hard stop takes the rest."""
        return self.stiffness * (min(compression, self.travel) + self.preload)


class Probe(Schema):
    """A tube along body x that ends in a flat shield."""

    length: Length = quantity(..., "m", "From the centre to the shield's face.")
    shield: tuple[Length, Length] = quantity(..., "m", "Width and height.")
    spring: ProbeSpring | None = None

    @model_validator(mode="after")
    def _has_room_to_slide(self) -> Self:
        if self.spring and self.spring.travel >= self.length / 2:
            raise ValueError("spring.travel must be less than half the probe's length")
        return self


class ImpactParts(Schema):
    shell: Shell | None = None
    sliding_arms: SlidingArms | None = None
    probe: Probe | None = None
    caged: bool = Field(False, description="Each guard is a ball-shaped cage and not a ring.")

    def check_impact_parts(self, guarded: bool, hinged: bool, standing_height: float) -> None:
        """Raises ValueError where these sections do not fit the rest of the airframe."""
        if self.sliding_arms and hinged:
            raise ValueError("arms may have sliding_arms or hinged_arms, but not both")
        if not guarded and (self.sliding_arms or self.caged):
            raise ValueError(f"{'caged' if self.caged else 'sliding_arms'} needs guards")
        lowest = -min(z for _, _, z in self.shell.vertices) if self.shell else 0.0
        if standing_height < lowest - 1e-6:
            raise ValueError(f"standing_height must be at least {lowest:g} m, the shell's depth")

    def impact_parts_reach(self) -> float:
        """How far these parts stand out from the centre, seen from above."""
        shell = max(hypot(*vertex) for vertex in self.shell.vertices) if self.shell else 0.0
        probe = hypot(self.probe.length, self.probe.shield[0] / 2) if self.probe else 0.0
        return max(shell, probe)
