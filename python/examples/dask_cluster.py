"""Writes and reads a Zarr store through a cluster of processes.

Past one machine, give `Client` the address of your scheduler. Each worker needs only bemr installed.

Usage: python dask_cluster.py STORE
"""

import sys

import dask.array as da
import zarr
from dask.distributed import Client, LocalCluster


def main(store: str) -> None:
    """Stores made-up temperatures with one decimal, and reads them back."""
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        noise = da.random.default_rng(1).normal(15, 8, size=(4000, 1000), chunks=(500, 1000))
        temperatures = noise.round(1)
        array = zarr.create_array(
            store,
            shape=temperatures.shape,
            chunks=temperatures.chunksize,
            dtype=temperatures.dtype,
            compressors={"name": "bemr"},
        )
        da.store(temperatures, array, lock=False)
        is_same = (da.from_zarr(store) == temperatures).all().compute()
    print(f"{array.nbytes} bytes stored in {array.nbytes_stored()}; the same: {is_same}")


if __name__ == "__main__":
    main(sys.argv[1])
