"""Stands in for a lab's motion capture and for the microcontroller that reads the arms."""

from dataclasses import dataclass

from carom_onboard.model.readings import Readings
from carom_onboard.vehicle.poses import format_pose
from carom_onboard.vehicle.tactile import format_line, readings_of
from carom_onboard.vehicle.transports import Transport


@dataclass(frozen=True, slots=True)
class Outlets:
    poses: Transport | None = None
    tactile: Transport | None = None

    def publish(self, readings: Readings, time: float) -> None:
        if self.poses is not None and readings.position and readings.pose_attitude:
            age = readings.pose_age
            self.poses.write(format_pose(readings.position, readings.pose_attitude, age, time))
        if self.tactile is not None and (tactile := readings_of(readings)):
            self.tactile.write(b"".join(format_line(name, values) for name, values in tactile))
