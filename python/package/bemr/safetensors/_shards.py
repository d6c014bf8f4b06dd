"""Reads all tensors of a model, in one file or several."""

import os
from pathlib import Path
from typing import Any

from .._native import Error
from . import _index
from ._base import BaseLike, PathLike, native_base
from ._reading import safe_open


def load_file(
    path: PathLike,
    framework: str,
    device: Any = "cpu",
    *,
    threads: int = 0,
    limit: int | None = None,
    backend: str = "mmap",
    base: BaseLike | None = None,
) -> dict[str, Any]:
    """Read all tensors of a file. The options and errors are those of `safe_open`.

    `path`, and `base` too, may also be the `.json` index of a sharded model, compressed or not. Each file
    that it names is then read from that name with `.bemr` added, or else from the plain file.
    """
    path = os.fsdecode(path)
    options: dict[str, Any] = {
        "threads": threads,
        "limit": limit,
        "backend": backend,
        "base": native_base(base),
    }
    if not _index.is_index(path):
        with safe_open(path, framework, device, **options) as file:
            return file.get_tensors()
    tensors: dict[str, Any] = {}
    for shard, names in _index.shards(Path(path)).items():
        try:
            with safe_open(shard, framework, device, **options) as file:
                missing = set(names).difference(file.offset_keys())
                if missing:
                    raise Error(f"it lacks tensor {min(missing)!r}, which the index places there")
                names.sort(key=lambda name: file._entry(name).start)
                tensors |= file._read(file._open_content(), names)
        except Error as error:
            raise Error(f"{shard}: {error}") from None
    return tensors
