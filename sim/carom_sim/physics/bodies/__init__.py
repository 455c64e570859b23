"""The parts of a simulated body. Each module lists its own in `PARTS`."""
