"""Forwards a ROS 2 PoseStamped topic to `carom agent --pose udp://0.0.0.0:5780`.

    python3 pose_publisher.py /vrpn_mocap/lab_1/pose 192.168.1.20:5780

The topic must follow REP 103: z up, the floor at z = 0, and the body's x forward.
"""

import argparse
import json
import socket

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import remove_ros_args


def encode(message, latency):
    place, turn, stamp = message.pose.position, message.pose.orientation, message.header.stamp
    pose = {
        "version": 1,
        "position": [place.x, place.y, place.z],
        "attitude": [turn.w, turn.x, turn.y, turn.z],  # ROS puts w last
        "t": stamp.sec + stamp.nanosec * 1e-9,
        "age": latency,
    }
    return json.dumps(pose).encode()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("topic")
    parser.add_argument("agent", help="HOST:PORT")
    parser.add_argument("--latency", type=float, default=0.01, help="s, of cameras and network")
    options = parser.parse_args(remove_ros_args()[1:])
    host, _, port = options.agent.rpartition(":")
    agent = (socket.gethostbyname(host), int(port))
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    rclpy.init()
    node = rclpy.create_node("carom_pose_publisher")

    def forward(message):
        sender.sendto(encode(message, options.latency), agent)

    node.create_subscription(PoseStamped, options.topic, forward, qos_profile_sensor_data)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
