"""The MuJoCo model and its stepping."""
