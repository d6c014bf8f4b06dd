"""Compressed safetensors files, with the calls of the safetensors package.

`model.safetensors.bemr` is that file as the `bemr` command compresses it, so `bemr -d` restores it.
Frameworks are "numpy" and "pt". NumPy gets bf16 and fp8 from the package ml_dtypes.
"""

from __future__ import annotations

import json
import os
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self, TypeAlias

from . import _native, _slices, _tensor_header
from ._buffers import Hint, writable
from ._frames import decompress
from ._frameworks import Framework, kind_of, own_shape, stored_bytes
from ._native import Error
from ._replace import replacing
from ._settings import DEFAULT_LEVEL, checked_threads, settings, whole
from ._slices import Selection
from ._tensor_header import DTYPES, METADATA, Entry, is_text_map

__all__ = ["TensorSlice", "load_file", "safe_open", "save_file"]

_Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_SUFFIX = ".bemr"

# As in `bemr.decompress`, a call allocates this many bytes at most, or else this many times the file.
_DEFAULT_LIMIT = 4 << 30
_DEFAULT_RATIO = 256


class safe_open:
    """An open file, from which tensors are read one by one. Threads may share it.

    A tensor or a slice decodes only its own blocks, straight into its memory. So a damaged block costs only
    the tensors that lie in it.

    Args:
        path: The compressed file.
        framework: "numpy" or "pt".
        device: Where PyTorch's tensors are moved once they are read.
        threads: The most threads to use, or 0 for one a core.
        limit: The most bytes that one call may return. The default is 4 GiB or 256 times the file,
            whichever is more.

    Raises:
        bemr.Error: The file is damaged or cut, or its header does not fit its content.
    """

    def __init__(
        self,
        path: _Path,
        framework: str,
        device: Any = "cpu",
        *,
        threads: int = 0,
        limit: int | None = None,
    ) -> None:
        path = os.fsdecode(path)
        self._framework = Framework(framework, device)
        default_limit = max(_DEFAULT_LIMIT, _DEFAULT_RATIO * os.stat(path).st_size)
        self._limit = default_limit if limit is None else whole("limit", limit)
        self._content: _native.Gatherer | None = _native.Gatherer(path, checked_threads(threads))
        self._header = _tensor_header.read(self._fetch, self._content.size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._content = None

    def _open_content(self) -> _native.Gatherer:
        if self._content is None:
            raise ValueError("the file is closed")
        return self._content

    def _fetch(self, start: int, length: int) -> bytearray:
        out = bytearray(length)
        self._open_content().fill([Selection(start, length)], [out])
        return out

    def _entry(self, name: str) -> Entry:
        self._open_content()
        if name not in self._header.entries:
            raise KeyError(f"the file has no tensor {name!r}")
        return self._header.entries[name]

    def _read(self, content: _native.Gatherer, names: Iterable[str], index: Any = ()) -> dict[str, Any]:
        """What a basic `index` takes of each of these tensors."""
        entries = {name: self._header.entries[name] for name in names}
        selections: list[Selection] = []
        shapes: list[list[int]] = []
        size = 0
        for dtype, shape, start, _ in entries.values():
            item_size = -(-DTYPES[dtype].bits // 8)
            selection, taken = _slices.select(start, own_shape(dtype, shape), item_size, index)
            selections.append(selection)
            shapes.append(taken)
            size += selection.size
        if size > self._limit:
            raise Error(f"the tensors would take {size} bytes, which passes the limit of {self._limit}")
        tensors = list(map(self._framework.empty, (entry.dtype for entry in entries.values()), shapes))
        try:
            content.fill(selections, list(map(writable, tensors)))
        except Error as error:
            if len(entries) != 1:
                raise
            raise Error(f"cannot read tensor {next(iter(entries))!r}: {error}") from None
        return dict(zip(entries, map(self._framework.finish, tensors), strict=True))

    def keys(self) -> list[str]:
        """The tensors' names, sorted."""
        return sorted(self.offset_keys())

    def offset_keys(self) -> list[str]:
        """The tensors' names, in the order in which they lie."""
        self._open_content()
        return list(self._header.entries)

    def metadata(self) -> dict[str, str] | None:
        """The file's own text fields, if it has any."""
        self._open_content()
        return None if self._header.metadata is None else dict(self._header.metadata)

    def get_tensor(self, name: str) -> Any:
        """Read one tensor. An unknown name raises KeyError."""
        return self.get_slice(name)[()]

    def get_tensors(self) -> dict[str, Any]:
        """Read all tensors, which is faster than one by one."""
        return self._read(self._open_content(), self.offset_keys())

    def get_slice(self, name: str) -> TensorSlice:
        """One tensor, of which nothing is read until it is indexed."""
        return TensorSlice(self, name)


class TensorSlice:
    """A tensor that is read in parts. It keeps its file open.

    Integers, slices that go forward, None and an ellipsis read only what they take. Any other index reads
    the whole tensor first.
    """

    def __init__(self, file: safe_open, name: str) -> None:
        self._file = file
        self._name = name
        self._entry = file._entry(name)
        self._content = file._open_content()

    def get_shape(self) -> list[int]:
        """The whole tensor's shape."""
        return list(self._entry.shape)

    def get_dtype(self) -> str:
        """The format's name for its dtype, such as "BF16"."""
        return self._entry.dtype

    def __getitem__(self, index: Any) -> Any:
        if not _slices.is_basic(index):
            return self[()][index]
        return self._file._read(self._content, [self._name], index)[self._name]


def _shards(index: Path) -> dict[Path, list[str]]:
    """The files that a sharded model's index names, and the tensors in each."""
    text = index.read_bytes()
    try:
        weight_map = json.loads(decompress(text) if index.suffix == _SUFFIX else text)["weight_map"]
    except (KeyError, RecursionError, TypeError, ValueError):
        weight_map = None
    if not is_text_map(weight_map):
        raise Error(f"{index} is no JSON whose weight_map names a file for each tensor")
    shards: dict[Path, list[str]] = {}
    for name, file in weight_map.items():
        if Path(file).anchor or ".." in Path(file).parts:
            raise Error(f"{index} names the file {file!r}, which is outside its folder")
        shards.setdefault(index.parent / (file.removesuffix(_SUFFIX) + _SUFFIX), []).append(name)
    return shards


def load_file(
    path: _Path, framework: str, device: Any = "cpu", *, threads: int = 0, limit: int | None = None
) -> dict[str, Any]:
    """Read all tensors of a file. The options and errors are those of `safe_open`.

    `path` may also be the `.json` index of a sharded model, compressed or not. Each file that it names is
    then read from that name with `.bemr` added.
    """
    path = os.fsdecode(path)
    if not path.removesuffix(_SUFFIX).endswith(".json"):
        with safe_open(path, framework, device, threads=threads, limit=limit) as file:
            return file.get_tensors()
    tensors: dict[str, Any] = {}
    for shard, names in _shards(Path(path)).items():
        try:
            with safe_open(shard, framework, device, threads=threads, limit=limit) as file:
                missing = set(names).difference(file.offset_keys())
                if missing:
                    raise Error(f"it lacks tensor {min(missing)!r}, which the index places there")
                names.sort(key=lambda name: file._entry(name).start)
                tensors |= file._read(file._open_content(), names)
        except Error as error:
            raise Error(f"{shard}: {error}") from None
    return tensors


def save_file(
    tensors: Mapping[str, Any],
    path: _Path,
    metadata: Mapping[str, str] | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    threads: int = 0,
    verify: bool = True,
) -> None:
    """Write NumPy's or PyTorch's tensors as a compressed safetensors file.

    They are compressed one after another, each as its own type, from where they lie. One that is not in C
    order or not on the CPU is copied first, and ones that share memory are each stored whole. The file gets
    its name only once it is complete.

    Args:
        tensors: The tensors, by their names.
        path: The file, whose name by custom ends in `.safetensors.bemr`.
        metadata: Text fields of your own.
        level: 1 is the fastest, and 9 the smallest.
        threads: The most threads to use, or 0 for one a core. The file does not depend on it.
        verify: Whether each block is decoded and compared before it is written, as in `bemr.compress`.
    """
    if not isinstance(tensors, Mapping) or not all(isinstance(name, str) for name in tensors):
        raise TypeError("tensors must map strings to tensors")
    if METADATA in tensors:
        raise ValueError(f"the name {METADATA} is not free for a tensor")
    if metadata is not None and not is_text_map(metadata):
        raise TypeError("metadata must map strings to strings")
    kinds = {name: kind_of(name, tensor) for name, tensor in tensors.items()}
    head, names = _tensor_header.write(kinds, metadata)
    plain = settings(Hint("bytes"), level, threads, None, True, None, None, None, verify=verify)
    writer = _native.Writer(plain, threading.RLock())
    with replacing(os.fsdecode(path)) as file:
        writer.start(file)
        writer.write(head)
        for name in names:
            dtype, shape = kinds[name]
            data = stored_bytes(tensors[name])
            writer.set_settings(
                settings(
                    Hint(DTYPES[dtype].coding), level, threads, None, True, None, None, None, verify=verify
                )
            )
            if writer.write(data) != _tensor_header.byte_size(dtype, shape):
                raise RuntimeError(f"tensor {name!r} changed its size while the file was written")
        writer.finish()
