"""Clients of motion capture systems: OptiTrack, Qualisys, Vicon and VRPN."""
