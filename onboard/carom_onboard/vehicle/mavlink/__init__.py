"""PX4 and ArduPilot behind the agent's port. NED and FRD end here."""
