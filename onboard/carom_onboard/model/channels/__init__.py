"""The table of channels that drives wire, store, plots, export and docs."""
