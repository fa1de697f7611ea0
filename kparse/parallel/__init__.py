"""Work on many sentences, on threads or on a Dask cluster."""
