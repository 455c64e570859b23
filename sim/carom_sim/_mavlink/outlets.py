"""Stands in for a lab's motion capture and for the microcontroller that reads the arms."""

from dataclasses import dataclass

from carom_onboard._hardware.poses import format_pose
from carom_onboard._hardware.tactile import format_line, readings_of
from carom_onboard._hardware.transports import Transport
from carom_onboard._vocabulary.port import Sensors


@dataclass(frozen=True, slots=True)
class Outlets:
    poses: Transport | None = None
    tactile: Transport | None = None

    def publish(self, sensors: Sensors, time: float) -> None:
        if self.poses is not None and sensors.position and sensors.pose_attitude:
            age = sensors.pose_age
            self.poses.write(format_pose(sensors.position, sensors.pose_attitude, age, time))
        if self.tactile is not None and (readings := readings_of(sensors)):
            self.tactile.write(b"".join(format_line(name, values) for name, values in readings))
