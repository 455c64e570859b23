"""A tactile map as a PLY point cloud, and as a surface mesh."""
