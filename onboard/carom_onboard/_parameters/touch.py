"""Parameters of force estimation and tactile exploration."""

from .._vocabulary.schema import Number, Schema, quantity


class TouchParameters(Schema):
    force_time_constant: Number = quantity(0.08, "s", "Of the force filter.", ge=0.005, le=1)
    contact_force: Number = quantity(0.8, "N", "Contact begins above this force.", ge=0.1, le=50)
    release_force: Number = quantity(0.4, "N", "Contact ends below this force.", ge=0.05, le=50)
