"""Mission files: QGroundControl plans, waypoint lists, YAML and JSON."""
