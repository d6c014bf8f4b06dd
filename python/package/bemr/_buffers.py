"""Any buffer as contiguous bytes, and what its type and shape say about them."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

if TYPE_CHECKING:
    import numpy as np


class _HasBuffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


class _HasArray(Protocol):
    """NumPy's stubs give its arrays `__buffer__` only from Python 3.12 on."""

    @property
    def __array_interface__(self) -> dict[str, Any]: ...


Buffer: TypeAlias = _HasBuffer | _HasArray

# Rows of up to this many values are found from the data.
_SHORT_ROW = 16

_STRUCT_KINDS = dict.fromkeys("hilqn", "i") | dict.fromkeys("HILQN", "u") | dict.fromkeys("efd", "f")


class Hint(NamedTuple):
    """The name of a buffer's number type, if it has one, and the values in a row of it, or 0."""

    type: str | None = None
    channels: int = 0


def _hint(kind: str, size: int, big_endian: bool, shape: Sequence[int]) -> Hint:
    """The hint for values of NumPy's `kind`, in C order."""
    if kind == "c":
        return _hint("f", size // 2, big_endian, (*shape, 2))
    kind = "i" if kind in ("m", "M") else kind
    row = 1
    for length in reversed(shape[1:]):
        row *= length
        if row > _SHORT_ROW:
            break
    channels = row if row > _SHORT_ROW else 0
    if kind in ("i", "u", "f", "bf") and size in (2, 4, 8):
        return Hint(f"{kind}{8 * size}{'be' if big_endian else ''}", channels)
    # Single bytes may be pixels, or the bytes of anything, so they are left to detection.
    return Hint(None, channels if size == 1 else 0)


def hint_for(dtype: np.dtype[Any], shape: Sequence[int]) -> Hint:
    """The hint for an array in C order."""
    kind = "bf" if dtype.kind == "V" and dtype.name == "bfloat16" else dtype.kind
    return _hint(kind, dtype.itemsize, dtype.str.startswith(">"), shape)


def _flat(data: object, *, copy: bool) -> tuple[memoryview, Hint]:
    """The bytes of `data` in memory order, or if it has gaps and `copy` allows, a copy in C order."""
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(data, numpy.ndarray):
        array = numpy.asarray(data)
        if array.dtype.hasobject or array.dtype.kind == "T":
            raise TypeError(f"an array of dtype {array.dtype} holds pointers, and not its values")
        if array.flags.f_contiguous and not array.flags.c_contiguous:
            array = array.T
        if not (copy or array.flags.c_contiguous):
            raise ValueError("the output buffer is not contiguous")
        # Some dtypes, such as datetime64, cannot be exported as a buffer. Their bytes can.
        flat = array.ravel().view("u1") if array.nbytes else bytearray()
        return memoryview(flat), hint_for(array.dtype, array.shape)

    view = memoryview(data)  # type: ignore[arg-type]
    if "O" in re.sub(":[^:]*:", "", view.format):
        raise TypeError("a buffer of Python objects holds pointers, and not its values")
    shape = view.shape or ()
    order, code = view.format[:-1], view.format[-1:]
    big_endian = order in (">", "!") or (order != "<" and sys.byteorder == "big")
    is_fortran = view.f_contiguous and not view.c_contiguous
    kind = _STRUCT_KINDS.get(code, "V") if order in ("", "@", "=", "<", ">", "!") else "V"
    hint = _hint(kind, view.itemsize, big_endian, shape[::-1] if is_fortran else shape)
    if not (copy or view.contiguous):
        raise ValueError("the output buffer is not contiguous")
    return view if view.contiguous else memoryview(view.tobytes()), hint


def readable(data: Buffer) -> tuple[Buffer, Hint]:
    """A contiguous buffer with the bytes of `data`, and their hint. Only a buffer with gaps is copied."""
    return (data, Hint()) if type(data) is bytes else _flat(data, copy=True)


def writable(out: Buffer) -> memoryview:
    """The memory of `out`, which must be contiguous."""
    return _flat(out, copy=False)[0]
