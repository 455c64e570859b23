"""The papers' experiments, flown in simulation by `carom reproduce`."""
