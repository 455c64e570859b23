"""What a mission is expected to do, worked out before it flies."""
