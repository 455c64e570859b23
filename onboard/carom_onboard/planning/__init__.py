"""Free space, limits, trajectories and the searches over them. It runs off the loop."""
