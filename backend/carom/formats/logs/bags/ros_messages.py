"""ROS's own pose, odometry, IMU, wrench and GPS messages, which are ENU and FLU already."""

from collections import defaultdict

import numpy as np

from carom.formats.logs.windows import rotated

from ..frames import FROM_GPS, from_fixes, in_our_frames
from ..log import Floats, Log, Signal, Source, chosen_body
from .decoding import Decoded, decode, standard_name
from .recorded import Bag, RecordedTopic

_ODOMETRY, _TRANSFORMS = "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
_TRANSFORM = ("transform.translation", "transform.rotation")
_POSES = {
    _ODOMETRY: ("pose.pose.position", "pose.pose.orientation"),
    "geometry_msgs/msg/PoseStamped": ("pose.position", "pose.orientation"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose.pose.position", "pose.pose.orientation"),
    "geometry_msgs/msg/Pose": ("position", "orientation"),
    "geometry_msgs/msg/TransformStamped": _TRANSFORM,
}
_WRENCHES = {"geometry_msgs/msg/WrenchStamped": "wrench.", "geometry_msgs/msg/Wrench": ""}
_IMU, _FIX = "sensor_msgs/msg/Imu", "sensor_msgs/msg/NavSatFix"
_BATTERY = "sensor_msgs/msg/BatteryState"
ROS_TYPES = frozenset({*_POSES, *_WRENCHES, _TRANSFORMS, _IMU, _FIX, _BATTERY})
_WISHES = ("setpoint", "goal", "target", "command", "cmd", "desired", "reference", "initialpose")


def add_ros_topics(log: Log, bag: Bag, source: Source) -> None:
    def offer(signal: Signal, decoded: Decoded, values: Floats) -> bool:
        values = in_our_frames(signal, values, source.frame or "enu")
        return log.offer(signal, decoded.times(), values, decoded.order)

    body = ""
    if Signal.POSITION not in log.streams and (pose := _pose(log, bag, source)):
        body, kind, decoded = pose
        position, orientation = _POSES.get(kind, _TRANSFORM)
        attitude = decoded.columns(orientation, "wxyz")
        offer(Signal.POSITION, decoded, decoded.columns(position))
        offer(Signal.ATTITUDE, decoded, attitude)
        if kind == _ODOMETRY and (twist := decoded.columns("twist.twist.linear")).any():
            offer(Signal.VELOCITY, decoded, rotated(attitude, twist))  # it is in the body frame

    def nearest(*types: str) -> RecordedTopic | None:
        """Of several, the one in the pose's namespace, and then the busiest."""
        spaces = set(body.split("/")) - {""}
        return max(
            _topics(bag, *types), key=lambda t: len(spaces & set(t.name.split("/"))), default=None
        )

    if imu := nearest(_IMU):
        decoded = decode(imu, log)
        # A covariance that starts with -1 marks a quantity that the sensor does not give.
        for signal, path, parts in (
            (Signal.ACCEL, "linear_acceleration", "xyz"),
            (Signal.RATE, "angular_velocity", "xyz"),
            (Signal.ATTITUDE, "orientation", "wxyz"),
        ):
            if decoded.messages and getattr(decoded.messages[0], f"{path}_covariance")[0] != -1:
                offer(signal, decoded, decoded.columns(path, parts))
    if wrench := nearest(*_WRENCHES):
        decoded, path = decode(wrench, log), _WRENCHES[standard_name(wrench.type)]
        offer(Signal.SENSED_FORCE, decoded, decoded.columns(f"{path}force"))
        offer(Signal.SENSED_TORQUE, decoded, decoded.columns(f"{path}torque"))
    if battery := nearest(_BATTERY):
        decoded = decode(battery, log)
        offer(Signal.VOLTAGE, decoded, decoded.columns("", ["voltage"]))
    if Signal.POSITION not in log.streams and (gps := nearest(_FIX)):
        decoded = decode(gps, log)
        *fix, status = decoded.columns("", ["latitude", "longitude", "altitude", "status.status"])
        fix[2] = np.where(status >= 0, fix[2], np.nan)
        if log.offer(Signal.POSITION, decoded.times(), from_fixes(*fix), decoded.order):
            log.warnings.append(FROM_GPS)


def _topics(bag: Bag, *types: str) -> list[RecordedTopic]:
    """The busiest first."""
    found = [t for t in bag.topics.values() if t.payloads and standard_name(t.type) in types]
    return sorted(found, key=lambda topic: -len(topic.payloads))


def _pose(log: Log, bag: Bag, source: Source) -> tuple[str, str, Decoded] | None:
    """The name, type and messages of the pose to follow."""
    topics = {
        topic.name: topic
        for topic in _topics(bag, *_POSES)
        if source.body or not any(word in topic.name.lower() for word in _WISHES)
    }
    frames = _moving_frames(log, bag) if source.body or not topics else {}
    if not topics and not frames:
        return None
    name = chosen_body([*topics, *frames], source, log)
    if name in frames:
        return name, _TRANSFORMS, frames[name]
    return name, standard_name(topics[name].type), decode(topics[name], log)


def _moving_frames(log: Log, bag: Bag) -> dict[str, Decoded]:
    """The frames in /tf, by name, the one that moves farthest first."""
    found = defaultdict(list)
    for topic in _topics(bag, _TRANSFORMS):
        if not topic.name.endswith("static"):
            decoded = decode(topic, log)
            for message, *when in zip(
                decoded.messages, decoded.recorded, decoded.order, strict=True
            ):
                for transform in message.transforms:
                    found[transform.child_frame_id].append((transform, *when))
    frames = {}
    for name, rows in found.items():
        transforms, recorded, order = zip(*rows, strict=True)
        frames[name] = Decoded(transforms, np.array(recorded), np.array(order))
    return dict(
        sorted(frames.items(), key=lambda f: -np.ptp(f[1].columns(_TRANSFORM[0]), axis=1).sum())
    )
