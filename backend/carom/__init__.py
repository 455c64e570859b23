"""Carom: the station, the store, log analysis, studies and the `carom` command."""
