"""Each module with `BENCHMARKS`, a tuple of Benchmark, adds them to `carom bench`."""
