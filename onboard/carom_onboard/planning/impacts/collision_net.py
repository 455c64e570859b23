"""CollisionNet: from how a hit begins to the state after it, in the wall's frame.

Patnaik, Saravanakumaran and Zhang, "Tactile-based Exploration, Mapping and Navigation with
Collision-Resilient Aerial Vehicles", appendix H. The inputs are the paper's (two velocities, the
angle of incidence, the type of hit) and the wall's friction, which sets how far hinged arms fold.
A hit and its mirror image are the same hit, so the net only sees slip that is not negative.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.airframes.bounce_parts import NetInput, NetOutput, NetSpan, NetWeights

from .contact_model import Floats

MIRRORED = ("slip", "angle_deg", "slip_after", "spin")
_SPAN_TOLERANCE = 0.03  # of a span: random samples never quite reach the ends of their range


@dataclass(frozen=True)
class NetAnswer:
    outputs: dict[NetOutput, Floats]
    outside: NDArray[np.bool_]  # for each hit: the training data does not cover it
    why_outside: str  # about the first such hit


class CollisionNet:
    def __init__(self, weights: NetWeights) -> None:
        self.inputs, self.outputs = weights.inputs, weights.outputs
        self._layers = [(np.array(one.weights).T, np.array(one.biases)) for one in weights.layers]

    def predict(self, hits: Mapping[NetInput, Floats]) -> NetAnswer:
        """`hits` may hold inputs that this net was not trained on; those are ignored."""
        side = np.where(hits["slip"] < 0, -1.0, 1.0)
        outside, why, columns = np.zeros(len(side), dtype=bool), "", []
        for name, span in self.inputs.items():
            values = hits[name] * side if name in MIRRORED else hits[name]
            slack = _SPAN_TOLERANCE * (span.high - span.low) + 1e-6
            beyond = (values < span.low - slack) | (values > span.high + slack)
            if beyond.any() and not why:
                why = (
                    f"{name} {values[beyond][0]:.2f} is outside CollisionNet's data"
                    f" ({span.low:.2f} to {span.high:.2f})"
                )
            outside |= beyond
            columns.append(scaled(values, span))
        signal = np.column_stack(columns)
        for weights, biases in self._layers[:-1]:
            signal = np.tanh(signal @ weights + biases)
        signal = signal @ self._layers[-1][0] + self._layers[-1][1]
        outputs = {}
        for (output, span), column in zip(self.outputs.items(), signal.T, strict=True):
            value = span.low + (column + 1) / 2 * (span.high - span.low)
            outputs[output] = value * side if output in MIRRORED else value
        return NetAnswer(outputs, outside, why)


def scaled(values: Floats, span: NetSpan) -> Floats:
    return (2 * values - span.low - span.high) / max(span.high - span.low, 1e-3)
