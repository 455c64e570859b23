"""From sensor readings to motion, forces and contacts."""
