"""A momentum observer of external force, to compare with Carom's: `--plugin momentum_observer.py`.

World frame. The estimate is r = K (m v - ∫(thrust + weight + drag + r) dt), a first-order lag of
the true force with bandwidth K. It does not use the accelerometer.
"""

from math import nan

from carom_onboard import Channel, Estimator, Schema, metric, quantity

GRAVITY = 9.80665  # m/s²


class MomentumObserver(Estimator):
    name = "momentum"
    channels = tuple(Channel(f"force.{axis}", "N", "world", "Observed force.") for axis in "xyz")

    class Parameters(Schema):
        gain: float = quantity(10.0, "1/s", "The observer's bandwidth.", gt=0, le=100)

    force = expected = (0.0, 0.0, 0.0)

    def update(self, state, readings, parameters):
        mass, drag, (w, x, y, z) = self.airframe.mass, self.airframe.drag, state.attitude
        momentum = [mass * v for v in state.velocity]
        if not state.airborne:  # the floor's push is not of interest
            self.force, self.expected = (0.0, 0.0, 0.0), momentum
            return self.force
        up = (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y))
        weight = (0.0, 0.0, -mass * GRAVITY)
        self.expected = [
            self.expected[i]
            + (state.thrust * up[i] + weight[i] - drag * momentum[i] + self.force[i]) * state.dt
            for i in range(3)
        ]
        self.force = [parameters.gain * (momentum[i] - self.expected[i]) for i in range(3)]
        return self.force


@metric
def level_disagreement(flight):
    """The rms difference between the two estimates in x and y while flying, N."""
    flying = flight["airborne"] > 0
    x, y = (flight[f"momentum.force.{axis}"] - flight[f"force.{axis}"] for axis in "xy")
    return (x * x + y * y)[flying].mean() ** 0.5 if flying.any() else nan
