"""Stands in for a lab's motion capture and for the microcontroller that reads the arms."""

from dataclasses import dataclass

from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import from_yaw, multiply
from carom_onboard.vehicle.poses import format_pose
from carom_onboard.vehicle.tactile import format_line, readings_of
from carom_onboard.vehicle.transports import Transport

from ..natnet import NatNetServer


@dataclass(frozen=True, slots=True)
class Outlets:
    poses: Transport | NatNetServer | None = None
    tactile: Transport | None = None
    body_heading: float = 0.0  # rad; where the nose pointed when the rigid body was defined

    def publish(self, readings: Readings, time: float) -> None:
        if self.poses is not None and readings.position and readings.pose_attitude:
            attitude = multiply(readings.pose_attitude, from_yaw(-self.body_heading))
            pose = (readings.position, attitude, readings.pose_age, time)
            if isinstance(self.poses, NatNetServer):
                self.poses.publish(*pose)
            else:
                self.poses.write(format_pose(*pose))
        if self.tactile is not None and (tactile := readings_of(readings)):
            self.tactile.write(b"".join(format_line(name, values) for name, values in tactile))
