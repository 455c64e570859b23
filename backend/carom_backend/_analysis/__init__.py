"""Finds the contacts in a log, with the stages that the agent runs in flight."""
