"""The worlds and trials of path recovery and navigation."""
