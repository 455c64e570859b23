"""What the agent, the simulator and the station say to each other."""
