"""Logical error rates: a job is cut into chunks of shots, which are counted here or on a Dask cluster."""
