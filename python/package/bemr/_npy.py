"""The header of a `.npy` file, which says an array's dtype, shape and order."""

from __future__ import annotations

import ast
import contextlib
import importlib
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import MAGIC_PREFIX, descr_to_dtype

from ._native import Error

# Each version's bytes for the header's length, and its encoding.
_VERSIONS = {1: (2, "latin-1"), 2: (4, "latin-1"), 3: (4, "utf-8")}
# The values start at a multiple of this.
_ALIGNMENT = 64
# Room for some 30,000 fields. Parsing takes hundreds of times a header's size in memory.
_LONGEST = 1 << 20


class Header(NamedTuple):
    """What an array's bytes mean."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    is_fortran: bool


def _without_metadata(description: Any) -> Any:
    """`description`, without the notes that h5py and others attach to a field's type."""
    if isinstance(description, list):
        return [(name, _without_metadata(own), *shape) for name, own, *shape in description]
    return description[0] if isinstance(description, tuple) else description


def description(dtype: np.dtype[Any]) -> object:
    """The `descr` that gives `dtype` back. One such as bfloat16 has only its name for that."""
    with contextlib.suppress(TypeError, ValueError):
        plain = dtype.str if dtype.names is None else _without_metadata(dtype.descr)
        if descr_to_dtype(ast.literal_eval(repr(plain))) == dtype:
            return plain
    with contextlib.suppress(TypeError):
        if np.dtype(dtype.name) == dtype:
            return dtype.name
    raise TypeError(f"a .npy file cannot describe the dtype {dtype}")


def write(descr: object, shape: tuple[int, ...], *, is_fortran: bool) -> bytes:
    """The bytes that come before the values, in the oldest version that can hold them."""
    text = repr({"descr": descr, "fortran_order": is_fortran, "shape": shape})
    for version, (width, encoding) in _VERSIONS.items():
        with contextlib.suppress(UnicodeEncodeError):
            start = MAGIC_PREFIX + bytes([version, 0])
            body = text.encode(encoding)
            body += b" " * (-(len(start) + width + len(body) + 1) % _ALIGNMENT) + b"\n"
            if len(body) < min(256**width, _LONGEST):
                return start + len(body).to_bytes(width, "little") + body
    raise TypeError("the dtype has too many fields for a .npy file")


def _dtype(description: Any) -> np.dtype[Any]:
    try:
        return descr_to_dtype(description)
    except TypeError:
        # NumPy knows the names of bfloat16 and its like once this is imported.
        try:
            importlib.import_module("ml_dtypes")
        except ImportError:
            raise TypeError(
                f"NumPy lacks the dtype {description!r}; the package ml_dtypes may have it"
            ) from None
        return descr_to_dtype(description)


def _parse(text: str) -> Header:
    match ast.literal_eval(text):
        case {"descr": description, "fortran_order": bool(is_fortran), "shape": tuple(shape)}:
            if all(type(length) is int and length >= 0 for length in shape):
                return Header(_dtype(description), shape, is_fortran)
    raise ValueError("it needs a descr, a fortran_order and a shape")


def read(content: memoryview) -> tuple[Header, int]:
    """The header of a whole `.npy` file, and where its values start."""
    start = len(MAGIC_PREFIX) + 2
    if len(content) < start or bytes(content[: len(MAGIC_PREFIX)]) != MAGIC_PREFIX:
        raise Error("the content is not a .npy file; decompress returns it as bytes")
    if content[start - 2] not in _VERSIONS:
        raise Error(f"the content is a .npy file of the unknown version {content[start - 2]}")
    width, encoding = _VERSIONS[content[start - 2]]
    length = int.from_bytes(content[start : start + width], "little")
    end = start + width + length
    if length > _LONGEST or end > len(content):
        raise Error(f"the .npy header is too long: {length} bytes")
    try:
        header = _parse(str(content[start + width : end], encoding))
    except (
        LookupError,
        MemoryError,
        OverflowError,
        RecursionError,
        SyntaxError,
        TypeError,
        ValueError,
    ) as error:
        raise Error(f"the .npy header cannot be read: {error}") from error
    if header.dtype.hasobject or header.dtype.kind == "T":
        raise Error("the .npy file holds Python objects, which bemr never unpickles")
    size = header.dtype.itemsize * math.prod(header.shape)
    if size != len(content) - end:
        raise Error(f"the .npy header calls for {size} bytes of values, but there are {len(content) - end}")
    return header, end
