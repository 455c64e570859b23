"""Flies many trials, on local processes or a Dask cluster."""
