"""What is wired to the companion computer: byte links, tactile sensors and motion capture."""
