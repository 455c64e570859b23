"""Pre-flight checks, limits and failsafes. Time is an argument: nothing here reads a clock."""
