"""What `import carom` gives: flights from the simulator, a log, a store or a station."""
