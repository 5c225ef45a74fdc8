"""Studies on a Dask cluster. Dask is an extra, and slow to import, so nothing here loads it until it is used."""
