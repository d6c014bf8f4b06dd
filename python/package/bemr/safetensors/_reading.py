"""Reads the tensors of one file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Self

from .. import _native
from .._buffers import Buffer, readable, writable
from .._native import Error
from .._settings import checked_threads, whole
from . import _header, _slices
from ._base import BaseLike, PathLike, native_base
from ._errors import ClosedFileError, UnknownTensorError
from ._frameworks import Framework, own_shape
from ._header import DTYPES, Entry
from ._slices import Selection

# The safetensors package reads a file in one of these ways. Here both mean the second.
_BACKENDS = ("mmap", "pread")

# As in `bemr.decompress`, a call allocates this many bytes at most, or else this many times the file.
_DEFAULT_LIMIT = 4 << 30
_DEFAULT_RATIO = 256


class safe_open:
    """An open file, from which tensors are read one by one. Threads may share it.

    A tensor or a slice decodes only its own blocks, straight into its memory. So a damaged block costs only
    the tensors that lie in it.

    Args:
        filename: The file, compressed or plain. It may also be passed as `path`.
        framework: "numpy" or "pt".
        device: Where PyTorch's tensors are moved once they are read.
        threads: The most threads to use, or 0 for one a core.
        limit: The most bytes that one call may return. The default is 4 GiB or 256 times the file,
            whichever is more, and the size of any base.
        backend: "mmap" or "pread", as in the safetensors package. Neither maps the file.
        base: The base that the file was saved with: a path, or tensors by their names.

    Raises:
        bemr.Error: The file is damaged or cut, or its header does not fit its content. Reading a tensor also
            raises it if the base is missing or wrong.
    """

    def __init__(
        self,
        filename: PathLike | None = None,
        framework: str | None = None,
        device: Any = "cpu",
        *,
        threads: int = 0,
        limit: int | None = None,
        backend: str = "mmap",
        base: BaseLike | None = None,
        path: PathLike | None = None,
    ) -> None:
        names = [name for name in (filename, path) if name is not None]
        if len(names) != 1 or framework is None:
            raise TypeError("safe_open takes one file name, and a framework")
        if backend not in _BACKENDS:
            raise ValueError(f"the backend must be 'mmap' or 'pread', not {backend!r}")
        name = os.fsdecode(names[0])
        self._open(name, os.stat(name).st_size, Framework(framework, device), threads, limit, base)

    def _open(
        self,
        origin: str | list[Buffer],
        size: int,
        framework: Framework,
        threads: int,
        limit: int | None,
        base: BaseLike | None,
    ) -> None:
        self._framework = framework
        own_base = native_base(base)
        # A difference may be any number of times smaller than its tensors.
        default_limit = max(_DEFAULT_LIMIT, _DEFAULT_RATIO * size) + (own_base.size if own_base else 0)
        self._limit = default_limit if limit is None else whole("limit", limit)
        content = _native.Gatherer(origin, checked_threads(threads), own_base)
        self._content: _native.Gatherer | None = content
        self._header = _header.read(content)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._content = None

    def _open_content(self) -> _native.Gatherer:
        if self._content is None:
            raise ClosedFileError("the file is closed")
        return self._content

    def _entry(self, name: str) -> Entry:
        self._open_content()
        if name not in self._header.entries:
            raise UnknownTensorError(f"the file has no tensor {name!r}")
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


def load(
    data: Buffer, framework: str, *, threads: int = 0, limit: int | None = None, base: BaseLike | None = None
) -> dict[str, Any]:
    """All tensors of a file in memory."""
    buffer, _ = readable(data)
    size = memoryview(buffer).nbytes  # type: ignore[arg-type]
    file = safe_open.__new__(safe_open)
    file._open([buffer], size, Framework(framework, "cpu"), threads, limit, base)
    return file.get_tensors()
