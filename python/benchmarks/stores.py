"""Measures the Python calls beside the command's own timing, and Zarr beside its other codecs.

Usage: python stores.py BEMR_COMMAND TEXT_FILE COLUMN_FILE...

A column's name ends in its type, as in `weights.f32` or `ecg.12ch.i16`. It needs zarr and pcodec.
"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import zarr
from timing import best_times, print_head, print_row
from zarr.codecs import BloscCodec
from zarr.codecs.numcodecs import PCodec

import bemr

DTYPES = {"i16": "<i2", "i32": "<i4", "i64": "<i8", "f32": "<f4", "f64": "<f8", "bf16": "<u2"}
CODECS = {
    "bemr": {"compressors": {"name": "bemr"}},
    "zstd": {},
    "Blosc": {"compressors": BloscCodec(cname="zstd", clevel=5, shuffle="shuffle")},
    "PCodec": {"serializer": PCodec(), "compressors": None},
}


def calls(command: str, text: bytes) -> None:
    """A call on 1 MiB beside the same call in Rust, which reuses its buffers."""
    data = (text * ((1 << 20) // len(text) + 1))[: 1 << 20]
    packed = bemr.compress(data)
    rust = python = np.zeros(2)
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        for _ in range(5):
            report = subprocess.run(
                [command, "-bq", "-T1", "--no-verify", file.name], capture_output=True, check=True
            ).stdout
            rust = np.maximum(rust, [float(speed) for speed in report.splitlines()[1].split()[3:5]])
            times = best_times([lambda: bemr.compress(data), lambda: bemr.decompress(packed)], 3000)
            python = np.maximum(python, len(data) / 1e6 / np.array(times))
    print_head("call on 1 MiB", "Python MB/s", "Rust MB/s", "%")
    for name, own, other in zip(["compress", "decompress"], python, rust, strict=True):
        print_row(name, f"{own:.0f}", f"{other:.0f}", f"{100 * own / other:.0f}")


def stores(paths: list[Path]) -> None:
    """Each column as one chunk of an array in memory: its bytes, and the time of a whole read."""
    print_head("file", *CODECS, *(f"{name}, µs" for name in CODECS))
    for path in paths:
        values = np.fromfile(path, DTYPES[path.suffix[1:]])
        chunks = [{} for _ in CODECS]
        arrays = [
            zarr.create_array(store, data=values, chunks=values.shape, **codec)
            for store, codec in zip(chunks, CODECS.values(), strict=True)
        ]
        if not all(array[:].tobytes() == values.tobytes() for array in arrays):
            sys.exit(f"{path} did not come back")
        sizes = [len(store["c/0"]) for store in chunks]
        times = best_times([lambda array=array: array[:] for array in arrays], 90)
        print_row(path.name, *sizes, *(f"{1e6 * time:.0f}" for time in times))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    calls(sys.argv[1], Path(sys.argv[2]).read_bytes())
    stores([Path(path) for path in sys.argv[3:]])
