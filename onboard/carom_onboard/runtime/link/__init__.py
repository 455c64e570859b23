"""The agent's side of the link to the station: the wire format, the spool and commands."""
