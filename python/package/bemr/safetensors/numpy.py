"""Takes the place of `safetensors.numpy`. What is written is compressed, and what is read may be plain too.

Each call also takes the options of `bemr.safetensors.save_file` or `load_file`, such as `base`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from .._buffers import Buffer
from . import _reading, _shards, _writing
from ._base import PathLike
from ._options import LoadOptions, SaveOptions

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["load", "load_file", "save", "save_file"]


def save(
    tensor_dict: Mapping[str, NDArray[Any]],
    metadata: Mapping[str, str] | None = None,
    **options: Unpack[SaveOptions],
) -> bytes:
    """Return the bytes of a compressed file of these arrays."""
    return _writing.save(tensor_dict, metadata, **options)


def save_file(
    tensor_dict: Mapping[str, NDArray[Any]],
    filename: PathLike,
    metadata: Mapping[str, str] | None = None,
    **options: Unpack[SaveOptions],
) -> None:
    """Write these arrays as a compressed file, under just this name."""
    _writing.save_file(tensor_dict, filename, metadata, **options)


def load(data: Buffer, **options: Unpack[LoadOptions]) -> dict[str, NDArray[Any]]:
    """Return the arrays in the bytes of a file."""
    return _reading.load(data, "numpy", **options)


def load_file(
    filename: PathLike, *, backend: str = "mmap", **options: Unpack[LoadOptions]
) -> dict[str, NDArray[Any]]:
    """Return the arrays in a file."""
    return _shards.load_file(filename, "numpy", backend=backend, **options)
