"""Any buffer as contiguous bytes, and what its type and shape say about them."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias

from . import _torch

if TYPE_CHECKING:
    import numpy as np


class _HasBuffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


class _HasArray(Protocol):
    """NumPy's stubs give its arrays `__buffer__` only from Python 3.12 on."""

    @property
    def __array_interface__(self) -> dict[str, Any]: ...


class _Tensor(Protocol):
    def data_ptr(self) -> int: ...


Buffer: TypeAlias = _HasBuffer | _HasArray | _Tensor
Order: TypeAlias = Literal["C", "F", "A"]

# Differences at up to this many values are tried anyway.
_SHORT_ROW = 16

_STRUCT_KINDS = dict.fromkeys("hilqn", "i") | dict.fromkeys("HILQN", "u") | dict.fromkeys("efd", "f")

# The most bytes in a record whose fields are coded apart.
_LONGEST_RECORD = 1024


class Record(NamedTuple):
    """The bytes in a record, and the offset and type of each number in it."""

    size: int = 0
    fields: tuple[tuple[int, str], ...] = ()


class Hint(NamedTuple):
    """A buffer's number type or its record, if it has either, and the items in a row of it, or 0."""

    type: str | None = None
    channels: int = 0
    record: Record = Record()

    def for_differences(self) -> Hint:
        """This hint, or else a search for numbers at any level, since a base is subtracted as numbers."""
        return self if self.type or self.record.size else self._replace(type="auto")


def _long_row(shape: Sequence[int]) -> int:
    """The items in the shortest run of last axes that is too long for a short lag, or 0."""
    row = 1
    for length in reversed(shape[1:]):
        row *= length
        if row > _SHORT_ROW:
            return row
    return 0


def _hint(kind: str, size: int, big_endian: bool, shape: Sequence[int]) -> Hint:
    """The hint for values of NumPy's `kind`, in C order."""
    if kind == "c":
        return _hint("f", size // 2, big_endian, (*shape, 2))
    kind = "i" if kind in ("m", "M") else kind
    channels = _long_row(shape)
    if kind in ("i", "u", "f", "bf") and size in (2, 4, 8):
        return Hint(f"{kind}{8 * size}{'be' if big_endian else ''}", channels)
    # Single bytes may be pixels, or the bytes of anything, so they are left to detection.
    return Hint(None, channels if size == 1 else 0)


def _fields(dtype: np.dtype[Any], offset: int) -> Iterator[tuple[int, str]]:
    """The offset and type of each number in an item that starts at `offset`."""
    if dtype.fields is not None:
        for name in dtype.names or ():
            yield from _fields(dtype.fields[name][0], offset + dtype.fields[name][1])
    elif dtype.subdtype is not None:
        item = dtype.subdtype[0]
        for start in range(offset, offset + dtype.itemsize, item.itemsize or 1):
            yield from _fields(item, start)
    elif number := "u8" if dtype.itemsize == 1 else hint_for(dtype, ()).type:
        width = dtype.itemsize // 2 if dtype.kind == "c" else dtype.itemsize
        yield from ((start, number) for start in range(offset, offset + dtype.itemsize, width))


def hint_for(dtype: np.dtype[Any], shape: Sequence[int]) -> Hint:
    """The hint for an array in C order."""
    if dtype.names is not None and 0 < dtype.itemsize <= _LONGEST_RECORD:
        return Hint(None, _long_row(shape), Record(dtype.itemsize, tuple(_fields(dtype, 0))))
    kind = "bf" if dtype.kind == "V" and dtype.name == "bfloat16" else dtype.kind
    return _hint(kind, dtype.itemsize, dtype.str.startswith(">"), shape)


def is_in_c_order(shape: Sequence[int], strides: Sequence[int]) -> bool:
    """Whether no axis of a view takes longer steps than the one before it."""
    steps = [abs(stride) for length, stride in zip(shape, strides, strict=True) if length > 1]
    return steps == sorted(steps, reverse=True)


def _warn_of_order(shape: Sequence[int], strides: Sequence[int]) -> None:
    """Warns if a view with gaps is laid out otherwise than the C order in which it is read."""
    if not is_in_c_order(shape, strides):
        warnings.warn(
            "this view has gaps, so its bytes are taken in C order, but np.empty_like would lay it out in "
            "another; use compress_array, or pass the same order= to compress and decompress",
            RuntimeWarning,
            stacklevel=5,
        )


def _flat_array(array: np.ndarray[Any, Any], order: Order | None, *, copy: bool) -> tuple[memoryview, Hint]:
    if array.dtype.hasobject or array.dtype.kind == "T":
        raise TypeError(f"an array of dtype {array.dtype} holds pointers, and not its values")
    is_fortran = array.flags.f_contiguous and not array.flags.c_contiguous
    if order == "F" or (is_fortran and order != "C"):
        array = array.T
    if not array.flags.c_contiguous:
        if not copy:
            raise ValueError("the output buffer is not contiguous")
        if order is None:
            _warn_of_order(array.shape, array.strides)
    # Some dtypes, such as datetime64, cannot be exported as a buffer. Their bytes can.
    flat = array.ravel().view("u1").data if array.nbytes else memoryview(bytearray())
    return flat, hint_for(array.dtype, array.shape)


def _flat_view(view: memoryview, order: Order | None, *, copy: bool) -> tuple[memoryview, Hint]:
    if "O" in re.sub(":[^:]*:", "", view.format):
        raise TypeError("a buffer of Python objects holds pointers, and not its values")
    shape = view.shape or ()
    prefix, code = view.format[:-1], view.format[-1:]
    big_endian = prefix in (">", "!") or (prefix != "<" and sys.byteorder == "big")
    is_fortran = order == "F" or (view.f_contiguous and not view.c_contiguous and order != "C")
    kind = _STRUCT_KINDS.get(code, "V") if prefix in ("", "@", "=", "<", ">", "!") else "V"
    hint = _hint(kind, view.itemsize, big_endian, shape[::-1] if is_fortran else shape)
    if view.f_contiguous if is_fortran else view.c_contiguous:
        return view, hint
    if not copy:
        raise ValueError("the output buffer is not contiguous" + (f" in {order} order" if order else ""))
    if order is None:
        _warn_of_order(shape, view.strides or ())
    return memoryview(view.tobytes("F" if is_fortran else "C")), hint


def as_array(data: object, *, is_output: bool = False) -> np.ndarray[Any, Any] | None:
    """`data` as a plain array, if it is NumPy's or PyTorch's. Other data imports neither."""
    if _torch.is_tensor(data):
        return _torch.as_array(data, is_output=is_output)
    numpy = sys.modules.get("numpy")
    return numpy.asarray(data) if numpy is not None and isinstance(data, numpy.ndarray) else None


def checked_order(order: Order | None) -> Order | None:
    """`order`, if it is one."""
    if order not in (None, "C", "F", "A"):
        raise ValueError(f"order must be 'C', 'F', 'A' or None, not {order!r}")
    return order


def readable(data: Buffer, order: Order | None = None) -> tuple[Buffer, Hint]:
    """A contiguous buffer with the bytes of `data.tobytes(order or "A")`, and their hint.

    They are copied only if they do not lie in that order.
    """
    if type(data) is bytes:
        return data, Hint()
    if (array := as_array(data)) is not None:
        flat, hint = _flat_array(array, order, copy=True)
        is_bf16 = _torch.is_tensor(data) and _torch.dtype_name(data) == "bfloat16"
        return flat, hint._replace(type=hint.type.replace("u", "bf")) if is_bf16 and hint.type else hint
    return _flat_view(memoryview(data), order, copy=True)  # type: ignore[arg-type]


def readable_base(base: Buffer | None, order: Order | None = None) -> Buffer | None:
    """The bytes of `base`, if there is one. They are taken in the same way as the content's bytes."""
    return None if base is None else readable(base, order or "A")[0]


def writable(out: Buffer, order: Order | None = None) -> memoryview:
    """The memory of `out`, which must be contiguous, and in `order` if that is given."""
    if (array := as_array(out, is_output=True)) is not None:
        return _flat_array(array, order, copy=False)[0]
    return _flat_view(memoryview(out), order, copy=False)[0]  # type: ignore[arg-type]
