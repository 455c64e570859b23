"""Meshes in, as obstacles; a tactile map out, as a point cloud or a surface."""
