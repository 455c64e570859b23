"""Trains CollisionNet by Levenberg-Marquardt, as the paper does, with a little weight decay."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import get_args

import numpy as np

from carom_onboard.model.airframes.bounce_parts import NetInput, NetOutput, NetSpan, NetWeights
from carom_onboard.planning.impacts.collision_net import MIRRORED, CollisionNet, scaled
from carom_onboard.planning.impacts.contact_model import Floats

from .impacts import Impact, column

LEAST_IMPACTS = 40
_ROUNDS = 200
_HIDDEN_UNITS = ((2000, (20, 16)), (600, (12, 10)), (150, (10,)), (0, (4,)))  # by impacts
_DECAY = 1e-3
_SIDE_OUTPUT_WEIGHT = 0.15  # plans rest on the velocities; force and time are for show
_VELOCITIES = ("rebound", "slip_after")
_MOST_IMPACTS = 8000  # beyond this the Jacobian takes too much memory

Layers = list[tuple[Floats, Floats]]


def train_net(
    impacts: Sequence[Impact],
    seed: int,
    trained_on: str,
    report: Callable[[float, float | None], None] = lambda done, total: None,
) -> NetWeights:
    """It uses each quantity that every impact has."""
    impacts = impacts[:_MOST_IMPACTS]
    input_spans, inputs = _table(impacts, get_args(NetInput))
    output_spans, outputs = _table(impacts, get_args(NetOutput))
    weight = np.array(
        [1.0 if name in _VELOCITIES else _SIDE_OUTPUT_WEIGHT for name in output_spans]
    )
    hidden = next(units for least, units in _HIDDEN_UNITS if len(impacts) >= least)
    sizes = (len(input_spans), *hidden, len(output_spans))
    random = np.random.default_rng(seed)
    flat = np.concatenate([random.normal(0, a**-0.5, (a + 1) * b) for a, b in pairwise(sizes)])

    def misses(trial: Floats) -> Floats:
        return np.ravel((_forward(_layers(trial, sizes), inputs)[-1] - outputs) * weight)

    def loss(trial: Floats) -> float:
        return float((misses(trial) ** 2).sum() + _DECAY * trial @ trial)

    damping = 1.0
    for done in range(_ROUNDS):
        report(done, _ROUNDS)
        slopes = _jacobian(_layers(flat, sizes), inputs, weight)
        curvature, gradient = slopes.T @ slopes, slopes.T @ misses(flat) + _DECAY * flat
        now = loss(flat)
        while damping < 1e8:
            trial = flat - np.linalg.solve(
                curvature + (damping + _DECAY) * np.eye(len(flat)), gradient
            )
            if loss(trial) < now:
                flat, damping = trial, damping / 3
                break
            damping *= 3
    layers = [
        {"weights": weights.T.round(4).tolist(), "biases": biases.round(4).tolist()}
        for weights, biases in _layers(flat, sizes)
    ]
    return NetWeights.model_validate(
        {"trained_on": trained_on, "inputs": input_spans, "outputs": output_spans, "layers": layers}
    )


def predict_with_net(weights: NetWeights, impacts: Sequence[Impact]) -> dict[str, Floats]:
    answer = CollisionNet(weights).predict({n: column(impacts, n) for n in get_args(NetInput)})
    return {str(name): values for name, values in answer.outputs.items()}


def _table(impacts: Sequence[Impact], names: Sequence[str]) -> tuple[dict[str, NetSpan], Floats]:
    slip = column(impacts, "slip")
    side, spans, columns = np.where(slip < 0, -1.0, 1.0), {}, []
    for name in names:
        values = column(impacts, name) * (side if name in MIRRORED else 1.0)
        if np.isfinite(values).all() and (name not in MIRRORED or np.isfinite(slip).all()):
            spans[name] = NetSpan(low=round(values.min(), 4), high=round(values.max(), 4))
            columns.append(scaled(values, spans[name]))
    return spans, np.column_stack(columns)


def _layers(flat: Floats, sizes: Sequence[int]) -> Layers:
    layers, used = [], 0
    for a, b in pairwise(sizes):
        block = flat[used : used + (a + 1) * b].reshape(a + 1, b)
        layers.append((block[:-1], block[-1]))
        used += block.size
    return layers


def _forward(layers: Layers, inputs: Floats) -> list[Floats]:
    signals = [inputs]
    for number, (weights, biases) in enumerate(layers, 1):
        total = signals[-1] @ weights + biases
        signals.append(np.tanh(total) if number < len(layers) else total)
    return signals


def _jacobian(layers: Layers, inputs: Floats, weight: Floats) -> Floats:
    """[impact and output, parameter], by back-propagation."""
    signals, count = _forward(layers, inputs), len(inputs)
    slope = np.broadcast_to(np.diag(weight), (count, len(weight), len(weight)))
    blocks = []
    for (weights, _), signal in zip(layers[::-1], signals[-2::-1], strict=True):
        fed = np.column_stack([signal, np.ones(count)])
        blocks.append(
            (fed[:, None, :, None] * slope[:, :, None, :]).reshape(count * len(weight), -1)
        )
        slope = slope @ weights.T * (1 - signal**2)[:, None]
    return np.hstack(blocks[::-1])
