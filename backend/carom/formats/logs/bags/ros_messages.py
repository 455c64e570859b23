"""ROS's own pose, odometry, IMU, wrench and GPS messages, which are ENU and FLU already."""

from collections import Counter
from dataclasses import replace

import numpy as np

from carom.formats.logs.windows import rotated
from carom.formats.tables.layout import key_of

from ..bodies import chosen_body, kinship
from ..frames import FROM_GPS, from_fixes, in_our_frames
from ..log import Floats, Log, Signal, Source
from ..tracking import drop_lost_tracking
from .decoding import TRANSFORMS, Decoded, decode, standard_name
from .recorded import Bag, RecordedTopic

_ODOMETRY = "nav_msgs/msg/Odometry"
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
ROS_TYPES = frozenset({*_POSES, *_WRENCHES, TRANSFORMS, _IMU, _FIX, _BATTERY})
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
        drop_lost_tracking(log, blank=int(np.isnan(decoded.columns(position)).all(axis=0).sum()))

    def nearest(*types: str) -> RecordedTopic | None:
        """The one in the pose's namespace, and then the busiest. Never another body's."""
        poses = [topic.name for topic in _topics(bag, *_POSES)]
        kin = [(kinship(t.name, body.partition(" (")[0], poses), t) for t in _topics(bag, *types)]
        shared, topic = max(kin, key=lambda pair: pair[0], default=(-1, None))
        return topic if shared >= 0 else None

    def one_frame(topic: RecordedTopic) -> Decoded:
        decoded = decode(topic, log)
        frames = sorted(decoded.by_frame().items(), key=lambda item: -len(item[1].messages))
        if len(frames) > 1:
            names = [parent or "(no name)" for (_, parent), _ in frames]
            log.warnings.append(
                f"{topic.name} carries the frames {', '.join(names[:12])}. This is {names[0]}."
            )
        return frames[0][1] if frames else decoded

    if imu := nearest(_IMU):
        decoded = one_frame(imu)
        # A covariance that starts with -1 marks a quantity that the sensor does not give.
        for signal, path, parts in (
            (Signal.ACCEL, "linear_acceleration", "xyz"),
            (Signal.RATE, "angular_velocity", "xyz"),
            (Signal.ATTITUDE, "orientation", "wxyz"),
        ):
            if decoded.messages and getattr(decoded.messages[0], f"{path}_covariance")[0] != -1:
                offer(signal, decoded, decoded.columns(path, parts))
    if wrench := nearest(*_WRENCHES):
        decoded, path = one_frame(wrench), _WRENCHES[standard_name(wrench.type)]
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
    # A topic may carry several frames, and --body may name one of any topic.
    by_frame = source.body and not any(key_of(source.body) in key_of(name) for name in topics)
    if topics and source.body is None:
        topics = {(name := chosen_body(list(topics), source, log)): topics[name]}
    poses: dict[str, tuple[str, Decoded]] = {}
    for name, topic in topics.items():
        kind = standard_name(topic.type)
        if source.body is None or by_frame or key_of(source.body) in key_of(name):
            frames = _frames(decode(topic, log), _POSES[kind][0])
            several = len(frames) > 1
            poses |= {
                f"{name} ({frame})" if several else name: (kind, each)
                for frame, each in frames.items()
            }
    if by_frame or not topics:
        frames = _frames(_transforms(log, bag), _TRANSFORM[0])
        poses |= {name: (TRANSFORMS, each) for name, each in frames.items()}
    if not poses:
        return None
    if source.body in topics and source.body not in poses:
        poses = {name: pose for name, pose in poses.items() if name.startswith(f"{source.body} (")}
        source = replace(source, body=None)
    name = chosen_body(list(poses), source, log)
    return name, *poses[name]


def _transforms(log: Log, bag: Bag) -> Decoded:
    """Every transform of /tf, as a message of its own."""
    transforms, recorded, order = [], [], []
    for topic in _topics(bag, TRANSFORMS):
        if not topic.name.endswith("static"):
            decoded = decode(topic, log)
            for message, time, place in zip(
                decoded.messages, decoded.recorded, decoded.order, strict=True
            ):
                transforms += message.transforms
                recorded += [time] * len(message.transforms)
                order += [place] * len(message.transforms)
    return Decoded(transforms, np.array(recorded), np.array(order, np.int64))


def _frames(decoded: Decoded, position: str) -> dict[str, Decoded]:
    """By name, the one that moves farthest first."""
    found = decoded.by_frame()
    children = Counter(child for child, _ in found)
    named = {
        child if child and children[child] == 1 else f"{child} in {parent}".strip(): each
        for (child, parent), each in found.items()
    }
    spans = {
        n: np.ptp(np.nan_to_num(each.columns(position)), axis=1).sum() for n, each in named.items()
    }
    return dict(sorted(named.items(), key=lambda item: -spans[item[0]]))
