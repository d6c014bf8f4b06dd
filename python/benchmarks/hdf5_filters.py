"""Races HDF5's gzip, and hdf5plugin's zstd and Blosc2, on the column and layout files of a corpus.

Usage: python hdf5_filters.py CORPUS

It needs h5py and hdf5plugin. Each array has chunks of up to 1 MiB, in a file in memory.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np
from timing import best_times, print_head, print_row

import bemr.hdf5

CHUNK = 1 << 20
DTYPES = {"i16": "<i2", "i32": "<i4", "i64": "<i8", "f32": "<f4", "f64": "<f8", "bf16": "<u2"}

# Where the main array of each file starts, its dtype and its shape.
LAYOUTS = {
    "ct.512.i16": (0, "<i2", (512, 512)),
    "era.nc": (4492, ">i2", (8, 241, 480)),
    "horsehead.fits": (14400, ">i2", (893, 891)),
    "kepler.fits": (20160, ">f8,>f4,>i4,(6,)>f4,>i4" + ",>f8,>f4" * 4 + ",>f4,>f4", (14280,)),
    "points.las": (571, "(3,)<i4,<u2,(4,)u1,<i2,<u2,<f8,(3,)<u2", (22600,)),
    "mesh.ply": (364, "(3,)<f4,(4,)u1", (21384,)),
}

# Each peer counts with its smallest setting for size, and its fastest for time.
FILTERS = {
    "bemr": [bemr.hdf5.Bemr()],
    "gzip": [{"compression": "gzip", "shuffle": shuffle} for shuffle in (False, True)],
    "zstd": [{**hdf5plugin.Zstd(), "shuffle": shuffle} for shuffle in (False, True)],
    "Blosc2": [
        hdf5plugin.Blosc2(cname="zstd", clevel=5, filters=shuffle)
        for shuffle in (hdf5plugin.Blosc2.SHUFFLE, hdf5plugin.Blosc2.BITSHUFFLE)
    ],
}


def arrays(corpus: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Each file's name and array."""
    for path in sorted(corpus.glob("*/*")):
        if path.name in LAYOUTS:
            start, dtype, shape = LAYOUTS[path.name]
            yield path.name, np.fromfile(path, dtype, math.prod(shape), offset=start).reshape(shape)
        elif path.suffix[1:] in DTYPES:
            channels = int(path.suffixes[0][1:-2]) if path.suffixes[0].endswith("ch") else 1
            yield path.name, np.fromfile(path, DTYPES[path.suffix[1:]]).reshape(-1, channels).squeeze()


def store(file: h5py.File, array: np.ndarray, arguments: Any) -> h5py.Dataset:
    """A new dataset, in chunks of about equal length."""
    chunks = (math.ceil(len(array) / math.ceil(array.nbytes / CHUNK)), *array.shape[1:])
    dataset = file.create_dataset(None, data=array, chunks=chunks, **arguments)
    if dataset[...].tobytes() != array.tobytes():
        sys.exit(f"an array did not come back from {dict(arguments)}")
    return dataset


def main(corpus: str) -> None:
    """A row for each array."""
    peers = list(FILTERS)[1:]
    sizes = (f"% of {name}" for name in peers)
    print_head("array", "KB", "bytes", *sizes, "read MB/s", *(f"times {name}" for name in peers))
    for name, array in arrays(Path(corpus)):
        with h5py.File(name, "w", driver="core", backing_store=False, rdcc_nbytes=0) as file:
            groups = [[store(file, array, each) for each in settings] for settings in FILTERS.values()]
            size, *sizes = (min(dataset.id.get_storage_size() for dataset in group) for group in groups)
            out = np.empty_like(array)
            runs = [lambda each=each, out=out: each.read_direct(out) for group in groups for each in group]
            all_times = iter(best_times(runs, 30))
            time, *times = (min(next(all_times) for _ in group) for group in groups)
        shares = (f"{100 * size / other:.0f}" for other in sizes)
        speeds = (f"{other / time:.1f}" for other in times)
        print_row(name, array.nbytes // 1000, size, *shares, f"{array.nbytes / 1e6 / time:.0f}", *speeds)


if __name__ == "__main__":
    main(*sys.argv[1:])
