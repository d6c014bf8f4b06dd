"""Writes tensors as one compressed file."""

import contextlib
import io
import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from .. import _native
from .._buffers import Hint
from .._replace import replacing
from .._settings import DEFAULT_LEVEL, Settings, settings
from . import _header, _index
from ._base import BaseLike, PathLike, native_base
from ._frameworks import kind_of, stored_bytes
from ._header import DTYPES, METADATA, is_text_map

# Tensors of fewer bytes share blocks, since each would not pay for tables of its own.
_SMALL = 16 << 10


def _write(
    tensors: Mapping[str, Any],
    opening: contextlib.AbstractContextManager[IO[bytes]],
    metadata: Mapping[str, str] | None,
    level: int,
    threads: int,
    verify: bool,
    base: BaseLike | None,
) -> None:
    """Checks the arguments, and only then enters `opening` and writes to its file."""
    if not isinstance(tensors, Mapping) or not all(isinstance(name, str) for name in tensors):
        raise TypeError("tensors must map strings to tensors")
    if METADATA in tensors:
        raise ValueError(f"the name {METADATA} is not free for a tensor")
    if metadata is not None and not is_text_map(metadata):
        raise TypeError("metadata must map strings to strings")

    def options(coding: str | None) -> Settings:
        return settings(Hint(coding), level, threads, None, True, None, None, None, verify=verify)

    kinds = {name: kind_of(name, tensor) for name, tensor in tensors.items()}
    head, names = _header.write(kinds, metadata)
    own_base = native_base(base)
    # The header is searched too, since the entries of many like tensors are records.
    writer = _native.Writer(options("auto"), threading.RLock(), own_base)
    with opening as file:
        writer.start(file)
        writer.write(head)
        shared_dtype = None
        for name in names:
            dtype, shape = kinds[name]
            size = _header.byte_size(dtype, shape)
            if size >= _SMALL or dtype != shared_dtype:
                writer.set_settings(options(DTYPES[dtype].coding))
            shared_dtype = dtype if size < _SMALL else None
            if writer.write(stored_bytes(tensors[name])) != size:
                raise RuntimeError(f"tensor {name!r} changed its size while the file was written")
        writer.finish()
        if own_base is not None:
            own_base.check()


def _is_part_of(path: str, base: BaseLike | None) -> bool:
    """Whether `path` is the file that `base` names, or one of its shards."""
    if not isinstance(base, str | bytes | os.PathLike) or not os.path.exists(path):
        return False
    name = os.fsdecode(base)
    files = [name, *map(str, _index.shards(Path(name)))] if _index.is_index(name) else [name]
    return any(os.path.samefile(path, file) for file in files)


def save_file(
    tensors: Mapping[str, Any],
    path: PathLike,
    metadata: Mapping[str, str] | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    threads: int = 0,
    verify: bool = True,
    base: BaseLike | None = None,
) -> None:
    """Write NumPy's or PyTorch's tensors as a compressed safetensors file.

    They are compressed one after another, each as its own type, from where they lie. A tensor that is not
    in C order or not on the CPU is copied first, and tensors that share memory are each stored whole. The
    file gets its name only once it is complete.

    Args:
        tensors: The tensors, by their names.
        path: The file, whose name by custom ends in `.safetensors.bemr`.
        metadata: Text fields of your own.
        level: 1 is the fastest, and 9 the smallest.
        threads: The most threads to use, or 0 for one a core. The file does not depend on it.
        verify: Whether each block is decoded and compared before it is written, as in `bemr.compress`.
        base: An earlier version: a file, compressed or not, or tensors by their names. A tensor is stored as
            its difference from the one of the same name and dtype, where that is smaller. Loading then needs
            those tensors too, in either form.
    """
    path = os.fsdecode(path)
    if _is_part_of(path, base):
        raise ValueError(f"{path} is the base, without which the new file could not be read")
    _write(tensors, replacing(path), metadata, level, threads, verify, base)


def save(
    tensors: Mapping[str, Any],
    metadata: Mapping[str, str] | None,
    *,
    level: int = DEFAULT_LEVEL,
    threads: int = 0,
    verify: bool = True,
    base: BaseLike | None = None,
) -> bytes:
    """The bytes that `save_file` writes."""
    file = io.BytesIO()
    _write(tensors, contextlib.nullcontext(file), metadata, level, threads, verify, base)
    return file.getvalue()
