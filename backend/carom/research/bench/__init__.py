"""The benchmarks of `carom bench`."""
