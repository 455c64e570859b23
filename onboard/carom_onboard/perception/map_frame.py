"""Carries the estimate from odometry's frame, where the filters run, to the map's."""

from dataclasses import fields, replace
from operator import attrgetter

from ..model.channels.flight import ODOMETRY
from ..model.channels.table import CHANNELS, names
from ..model.port import Setpoint
from ..model.positioning import Correction
from ..model.vectors import from_yaw, multiply, wrap_angle
from .estimate import Estimate
from .flight_model import FlightModel

_FIELDS = tuple(field.name for field in fields(Estimate))
_read = attrgetter(*_FIELDS)
_read_model = attrgetter(*(field.name for field in fields(FlightModel)))


class MapFrame:
    channels = names(ODOMETRY)

    def __init__(self, odometry: Estimate, carried: tuple[str, ...]) -> None:
        """`carried` names the channels that estimators record in odometry's frame."""
        self.estimate, self.correction, self._odometry = Estimate(), Correction(), odometry
        self._vectors = [
            index
            for index, name in enumerate(carried)
            if name.endswith(".x") and name in CHANNELS and CHANNELS[name].frame == "world"
            if CHANNELS[name].unit != "" or name.startswith("touch.")
        ]

    def update(self, correction: Correction) -> Estimate:
        state, odometry, self.correction = self.estimate, self._odometry, correction
        for name, value in zip(_FIELDS, _read(odometry), strict=True):
            setattr(state, name, value)
        point, vector = correction.point, correction.vector
        state.position, state.position_sigma = point(odometry.position), correction.sigma
        state.velocity, state.force = vector(odometry.velocity), vector(odometry.force)
        state.attitude = multiply(from_yaw(correction.turn), odometry.attitude)
        state.yaw = wrap_angle(odometry.yaw + correction.turn)
        state.contact_normal = vector(odometry.contact_normal)
        if (hit := odometry.hit) is not None:
            state.hit = replace(hit, position=point(hit.position), normal=vector(hit.normal))
        state.model = model = FlightModel(*_read_model(odometry.model))
        model.wind = vector((*model.wind, 0.0))[:2]
        model.ceiling = model.ceiling and point(model.ceiling)
        model.wall = model.wall and (point(model.wall[0]), vector(model.wall[1]))
        return state

    def for_autopilot(self, setpoint: Setpoint) -> Setpoint:
        """The autopilot knows only odometry's heading."""
        return replace(
            setpoint, attitude=multiply(from_yaw(-self.correction.turn), setpoint.attitude)
        )

    def values(self, carried: tuple[float, ...]) -> tuple[float, ...]:
        """The estimators' values in the map's frame, and then those of `channels`."""
        values, correction = list(carried), self.correction
        for index in self._vectors:
            x, y = carried[index : index + 2]
            values[index : index + 2] = correction.vector((x, y, 0.0))[:2]
        return (*values, *self._odometry.position[:2], correction.turn, correction.sigma)
