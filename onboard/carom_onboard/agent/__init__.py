"""The agent's core, which does no I/O and reads no clock."""
