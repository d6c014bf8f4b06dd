"""Races ZipNN and uncompressed safetensors on whole models.

Usage: python weights.py BEMR_COMMAND MODEL.safetensors...

It needs torch, safetensors and zipnn. Files are read from the page cache, and written to it.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from timing import best_times, print_head, print_row

import bemr.safetensors

# ZipNN asks for this on import, and newer torch lacks it.
if not hasattr(torch.jit, "script"):
    torch.jit.script = lambda function: function
from zipnn import ZipNN

ROUNDS = 5
TYPES = {torch.bfloat16: ("bf16", "bfloat16"), torch.float32: ("f32", "float32")}


def library_speeds(command: str, path: Path, name: str) -> list[float]:
    """The MB/s of the library with the type named, into warm memory."""
    arguments = ["-bq", "-T1", "--no-verify", "--type", name, str(path)]
    report = subprocess.run([command, *arguments], capture_output=True, check=True)
    return [float(speed) for speed in report.stdout.splitlines()[1].split()[3:5]]


def calls(command: str, folder: Path, data: bytes, dtype: torch.dtype) -> None:
    """`compress` and `decompress` on plain bytes, on one thread."""
    name, zipnn_name = TYPES[dtype]
    zipnn = ZipNN(input_format="byte", bytearray_dtype=zipnn_name, threads=1)
    packed = bemr.compress(data)
    # ZipNN overwrites its input, so it gets a copy, which is not timed.
    zipnn_time = float("inf")
    for _ in range(ROUNDS):
        copy = bytearray(data)
        start = time.perf_counter()
        theirs = zipnn.compress(copy)
        zipnn_time = min(zipnn_time, time.perf_counter() - start)
    if not bemr.decompress(packed) == data == bytes(zipnn.decompress(theirs)):
        sys.exit("the weights did not come back")
    runs = [lambda: bemr.compress(data), lambda: bemr.decompress(packed), lambda: zipnn.decompress(theirs)]
    times = best_times(runs, ROUNDS)
    (folder / "weights").write_bytes(data)
    warm = library_speeds(command, folder / "weights", name)
    print_head(f"{name}, {len(data) / 1e6:.0f} MB", "MB/s", "% of the library", "times ZipNN")
    rows = zip(["compress", "decompress"], times[:2], warm, [zipnn_time, times[2]], strict=True)
    for call, own, library, other in rows:
        speed = len(data) / 1e6 / own
        print_row(call, f"{speed:.0f}", f"{100 * speed / library:.0f}", f"{other / own:.1f}")


class ZipNNFiles:
    """Each tensor compressed apart inside a safetensors file, which is ZipNN's way to store a model."""

    def __init__(self) -> None:
        self.coder = ZipNN(input_format="torch", threads=torch.get_num_threads())

    def save_file(self, tensors: dict[str, torch.Tensor], path: Path) -> None:
        """It overwrites its input, so each tensor is copied first."""
        floats = {name: tensor for name, tensor in tensors.items() if tensor.is_floating_point()}
        frames = {name: self.coder.compress(tensor.clone()) for name, tensor in floats.items()}
        packed = {
            name: torch.frombuffer(bytearray(frame), dtype=torch.uint8) for name, frame in frames.items()
        }
        safetensors.torch.save_file(tensors | packed, path, {"packed": json.dumps(list(packed))})

    def load_file(self, path: Path, names: list[str] | None = None) -> dict[str, torch.Tensor]:
        """The named tensors, or all."""
        with safetensors.safe_open(path, "pt") as file:
            packed = set(json.loads(file.metadata()["packed"]))
            stored = {name: file.get_tensor(name) for name in names or file.keys()}
        return stored | {
            name: self.coder.decompress(stored[name].numpy().data) for name in packed & set(stored)
        }


def files(folder: Path, tensors: dict[str, torch.Tensor]) -> None:
    """Whole models on all cores, and 64 rows from the middle of the largest tensor."""
    largest = max(tensors, key=lambda name: tensors[name].nbytes)
    rows = slice(len(tensors[largest]) // 2, len(tensors[largest]) // 2 + 64)
    zipnn = ZipNNFiles()

    def read_slice(module: Any, path: Path) -> torch.Tensor:
        with module.safe_open(path, "pt") as file:
            return file.get_slice(largest)[rows].clone()

    # The safetensors package only maps its file, so its tensors are copied to have them in memory.
    ways = {
        "bemr": (
            bemr.safetensors.save_file,
            lambda path: bemr.safetensors.load_file(path, "pt"),
            lambda path: read_slice(bemr.safetensors, path),
        ),
        "ZipNN": (
            zipnn.save_file,
            zipnn.load_file,
            lambda path: zipnn.load_file(path, [largest])[largest][rows],
        ),
        "safetensors": (
            safetensors.torch.save_file,
            lambda path: {name: own.clone() for name, own in safetensors.torch.load_file(path).items()},
            lambda path: read_slice(safetensors, path),
        ),
    }
    runs = []
    for name, (save, load, part) in ways.items():
        path = folder / name
        save(tensors, path)
        loaded = load(path)
        if not all(torch.equal(loaded[key], own) for key, own in tensors.items()):
            sys.exit(f"the model did not come back from {name}")
        if not torch.equal(part(path), tensors[largest][rows]):
            sys.exit(f"the slice did not come back from {name}")

        def save_anew(save: Any = save) -> None:
            (folder / "new").unlink(missing_ok=True)
            save(tensors, folder / "new")

        runs += [save_anew, lambda load=load, path=path: load(path), lambda part=part, path=path: part(path)]
    times = iter(best_times(runs, ROUNDS))
    print_head("", "MB", "save, ms", "load, ms", "slice, ms")
    for name in ways:
        size = (folder / name).stat().st_size / 1e6
        print_row(name, f"{size:.1f}", *(f"{1e3 * next(times):.{digits}f}" for digits in (0, 0, 1)))


def main(command: str, *models: str) -> None:
    """Both tables for each model."""
    for model in models:
        tensors = {name: own.clone() for name, own in safetensors.torch.load_file(model).items()}
        dtype = max(tensors.values(), key=lambda own: own.nbytes).dtype
        weights = [own.flatten().view(torch.uint8) for own in tensors.values() if own.dtype == dtype]
        with tempfile.TemporaryDirectory() as folder:
            calls(command, Path(folder), torch.cat(weights).numpy().tobytes(), dtype)
            files(Path(folder), tensors)


if __name__ == "__main__":
    main(*sys.argv[1:])
