"""Pools of threads and Dask workers, and the handing out of tasks to them."""
