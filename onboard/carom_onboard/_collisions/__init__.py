"""Using collisions: models of an impact, and flights planned through one."""
