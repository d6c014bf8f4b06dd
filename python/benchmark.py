"""Measures the Python calls beside the command's own timing, and Zarr beside its other codecs.

Usage: python benchmark.py BEMR_COMMAND TEXT_FILE COLUMN_FILE...

A column's name ends in its type, as in `weights.f32` or `ecg.12ch.i16`. It needs zarr and pcodec.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import zarr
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


def best_times(runs: list[Callable[[], object]], rounds: int) -> list[float]:
    """The best time of each run. They take turns, so that a noisy moment hurts them all alike."""
    best = [float("inf")] * len(runs)
    for _ in range(rounds):
        for index, run in enumerate(runs):
            for _ in range(3):
                start = time.perf_counter()
                run()
                best[index] = min(best[index], time.perf_counter() - start)
    return best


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
                [command, "-bq", "-T1", file.name], capture_output=True, check=True
            ).stdout
            rust = np.maximum(rust, [float(speed) for speed in report.splitlines()[1].split()[3:5]])
            times = best_times([lambda: bemr.compress(data), lambda: bemr.decompress(packed)], 1000)
            python = np.maximum(python, len(data) / 1e6 / np.array(times))
    print("| call on 1 MiB | Python MB/s | Rust MB/s | % |\n|---|--:|--:|--:|")
    for name, own, other in zip(["compress", "decompress"], python, rust, strict=True):
        print(f"| {name} | {own:.0f} | {other:.0f} | {100 * own / other:.0f} |")


def stores(paths: list[Path]) -> None:
    """Each column as one chunk of an array in memory: its bytes, and the time of a whole read."""
    print("\n| file |", " | ".join([*CODECS, *(f"{name}, µs" for name in CODECS)]), "|")
    print("|---|" + "--:|" * 2 * len(CODECS))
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
        times = best_times([lambda array=array: array[:] for array in arrays], 30)
        print(f"| {path.name} |", " | ".join([*map(str, sizes), *(f"{1e6 * t:.0f}" for t in times)]), "|")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    calls(sys.argv[1], Path(sys.argv[2]).read_bytes())
    stores([Path(path) for path in sys.argv[3:]])
