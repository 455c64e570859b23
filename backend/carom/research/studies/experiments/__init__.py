"""Each module with `EXPERIMENTS`, a tuple of Experiment, adds them to `carom reproduce`."""
