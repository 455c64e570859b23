"""Models of a fast hit on a shell, on sliding arms and on a probe."""
