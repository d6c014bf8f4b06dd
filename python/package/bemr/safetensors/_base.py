"""Turns a path or a dict of tensors into a base, which is the content of a safetensors file either way."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from .. import _native
from .._buffers import Buffer
from . import _header, _index
from ._frameworks import kind_of, stored_bytes

PathLike: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
BaseLike: TypeAlias = PathLike | Mapping[str, Any] | _native.Base


def _joined(kinds: Mapping[str, tuple[str, list[int]]], data: Mapping[str, Buffer]) -> _native.Base:
    head, names = _header.write(kinds, None)
    return _native.Base([head, *(data[name] for name in names)])


def _of_shards(index: Path) -> _native.Base:
    kinds: dict[str, tuple[str, list[int]]] = {}
    data: dict[str, Buffer] = {}
    for shard in _index.shards(index):
        content = _native.Gatherer(str(shard), 0, None)
        for name, (dtype, shape, start, stop) in _header.read(content).entries.items():
            kinds[name] = dtype, shape
            data[name] = _header.fetch(content, start, stop - start)
    return _joined(kinds, data)


def native_base(base: BaseLike | None) -> _native.Base | None:
    """`base` as the native module takes it. One file is read as it is needed, and shards are read at once."""
    if base is None or isinstance(base, _native.Base):
        return base
    if isinstance(base, Mapping):
        kinds = {name: kind_of(name, tensor) for name, tensor in base.items()}
        return _joined(kinds, {name: stored_bytes(tensor) for name, tensor in base.items()})
    if not isinstance(base, str | bytes | os.PathLike):
        raise TypeError(f"base must be a path or a dict of tensors, not {type(base).__name__}")
    path = os.fsdecode(base)
    # This names the file if it is missing.
    os.stat(path)
    return _of_shards(Path(path)) if _index.is_index(path) else _native.Base(path)
