"""Airframe sections for planned collisions."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..documents import read_document
from ..prediction import Stiffness
from ..schema import FormatVersion, Number, Positive, Schema, parse, quantity

NetInput = Literal["speed", "slip", "angle_deg", "edge", "wall_friction"]
NetOutput = Literal["rebound", "slip_after", "spin", "peak_force", "contact_time"]


class Lock(Schema):
    """A servo that locks the hinged arms (rigid) or frees them (flexible)."""

    travel_time: Positive = quantity(0.4, "s", "From one end to the other.")
    most_deflection_deg: Positive = quantity(
        3.0, "°", "The rods miss their slots if an arm is bent further."
    )
    stiffness: Positive = quantity(30.0, "N·m/rad", "Of a locked arm, in simulation.")
    damping: Positive = quantity(0.03, "N·m·s/rad", "Of a locked arm, in simulation.")
    guard_stiffness: Positive = quantity(10_000.0, "N/m", "Of the guards, in simulation.")
    guard_restitution: Positive = quantity(0.5, "", "Of the guards, in simulation.", lt=1)
    guard_grip: Positive = quantity(
        1.0, "", "The share of a surface's friction that the guards feel, in simulation.", le=2
    )


class ContactCoefficients(Schema):
    """Either a restitution alone, or a spring and damper, which also predict force and time."""

    restitution: Number | None = quantity(None, "", "Rebound over impact speed.", ge=0, le=1)
    stiffness: Positive | None = quantity(None, "N/m", "Of the whole vehicle against a wall.")
    damping: Number | None = quantity(None, "N·s/m", "Beside that spring.", ge=0)
    friction: Number | None = quantity(
        None, "", "Coulomb limit along the wall. The wall's own if left out.", ge=0, le=5
    )
    slip_friction: Number = quantity(
        5.0, "s/m", "Below that limit: friction per newton of load and m/s of slip.", ge=0
    )
    vertical_friction: Number = quantity(0.0, "N", "Downward drag during contact.", ge=0)

    @model_validator(mode="after")
    def _gives_a_rebound(self) -> Self:
        if (self.stiffness is None) != (self.damping is None):
            raise ValueError("give stiffness and damping together")
        if (self.stiffness is None) == (self.restitution is None):
            raise ValueError("give either restitution, or stiffness and damping, which imply it")
        return self


class NetSpan(Schema):
    """The range of one quantity in the training data."""

    low: Number
    high: Number


class NetLayer(Schema):
    weights: tuple[tuple[Number, ...], ...] = Field(description="One row for each unit.")
    biases: tuple[Number, ...]


class NetWeights(Schema):
    """CollisionNet, as `carom fit --model net` writes it. Each span is scaled to -1 … 1."""

    version: FormatVersion = 1
    trained_on: str = Field("", max_length=2000)
    inputs: dict[NetInput, NetSpan]
    outputs: dict[NetOutput, NetSpan]
    layers: tuple[NetLayer, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _layers_fit(self) -> Self:
        if "speed" not in self.inputs or "rebound" not in self.outputs:
            raise ValueError("a net needs at least the input speed and the output rebound")
        width = len(self.inputs)
        for layer in self.layers:
            if {len(row) for row in layer.weights} != {width}:
                raise ValueError(f"each row of a layer's weights must have {width} numbers")
            width = len(layer.weights)
            if len(layer.biases) != width:
                raise ValueError(f"a layer of {width} units needs {width} biases")
        if width != len(self.outputs):
            raise ValueError(f"the last layer must have {len(self.outputs)} units")
        return self


class ContactModels(Schema):
    """What the planner expects of a hit. The simulator never reads this."""

    rigid: ContactCoefficients | None = None
    flexible: ContactCoefficients | None = None
    edge: ContactCoefficients | None = Field(
        None, description="On a corner or a pipe, in either mode. Default: as rigid."
    )
    net: NetWeights | None = Field(
        None, description="In a file: the name of a CollisionNet file, relative to that file."
    )


class BounceParts(Schema):
    lock: Lock | None = None
    contact: ContactModels = ContactModels()

    @model_validator(mode="after")
    def _models_match_the_lock(self) -> Self:
        if not self.lock and self.contact.rigid and self.contact.flexible:
            raise ValueError("without a lock, give contact.rigid or contact.flexible, not both")
        if self.lock and self.contact.net:
            raise ValueError("contact.net knows one stiffness, so it can't go with a lock")
        if self.lock and not getattr(self, "hinged_arms", None):
            raise ValueError("lock needs hinged_arms")
        return self

    def contact_coefficients(self, mode: Stiffness | None) -> ContactCoefficients | None:
        """For one mode of the lock; an airframe with no lock has only one set."""
        if self.lock:
            return self.contact.flexible if mode == "flexible" else self.contact.rigid
        return self.contact.flexible or self.contact.rigid


def with_net_read(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """An airframe file with the CollisionNet file it names put in place, so flights keep both."""
    contact = document.get("contact")
    if not isinstance(contact, dict) or not isinstance(contact.get("net"), str):
        return document
    path = folder / Path(contact["net"]).expanduser()
    shipped = Path(__file__).parent / "builtin" / path.name
    if not path.exists() and shipped.is_file():  # a user's copy of a built-in airframe
        path = shipped
    weights = parse(NetWeights, read_document(path), str(path))
    return {**document, "contact": {**contact, "net": weights}}
