"""The loop, its jobs, the link and spool, and the agent's command line."""
