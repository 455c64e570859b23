"""From a world file to MuJoCo geometry."""
