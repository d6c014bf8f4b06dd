"""Whole frames in memory. Every call releases the GIL."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar, overload

from . import _native
from ._buffers import Buffer, Order, as_array, checked_order, readable, readable_base, writable
from ._settings import DEFAULT_LEVEL, checked_threads, settings, whole

_Out = TypeVar("_Out", bound=Buffer)


def compress(
    data: Buffer,
    *,
    level: int = DEFAULT_LEVEL,
    threads: int = 1,
    type: str | None = None,
    channels: int | None = None,
    block_size: int | None = None,
    checksum: bool = True,
    format: int | None = None,
    order: Order | None = None,
    verify: bool = False,
    base: Buffer | None = None,
) -> bytes:
    """Compress any buffer into one frame, which the `bemr` command reads too.

    The frame holds the buffer's bytes in memory order, as `tobytes(order="A")` gives them, and neither its
    dtype nor its shape: `compress_array` keeps those. Only a view with gaps is copied first.

    Args:
        data: Bytes, a NumPy array, a PyTorch tensor on the CPU, or any other buffer. Its dtype and shape
            steer the coding of numbers.
        level: 1 is the fastest, and 9 the smallest.
        threads: The most threads to use, or 0 for one a core. The frame does not depend on it.
        type: What the bytes are, in place of the dtype: "bytes", "auto" to look for numbers in each block,
            or a name such as "i24", "bf16" or "f32be". Plain bytes get "auto" from level 3 up.
        channels: The values in a row, in place of the shape. Most rows are found without it.
        block_size: The bytes in a block, from 256 to 4 MiB. A range is read a block at a time.
        checksum: Whether each block has one.
        format: 2 or 1, for readers that have not upgraded. The default is 3, or with a base 4. Format 1
            codes only little-endian numbers of 16, 32 or 64 bits as numbers, and finds none.
        order: "C", "F" or "A", to take the bytes that `tobytes(order)` gives. Without it, a view with gaps
            is taken in C order, with a RuntimeWarning if `np.empty_like` would lay it out in another.
        verify: Whether each block is decoded and compared before it is written. A block that fails is
            written as plain bytes, with a RuntimeWarning, so the frame is sound either way.
        base: An earlier version of the data. Each block takes the smaller of its difference from that and
            what it takes alone, and `decompress` then needs the same base.
    """
    buffer, hint = readable(data, checked_order(order))
    if base is not None:
        hint = hint.for_differences()
    checked = settings(hint, level, threads, block_size, checksum, type, channels, format, verify=verify)
    return _native.compress(buffer, checked, readable_base(base, order))


@overload
def decompress(
    data: Buffer,
    *,
    out: None = None,
    threads: int = 1,
    limit: int | None = None,
    order: Order | None = None,
    base: Buffer | None = None,
) -> bytes: ...
@overload
def decompress(
    data: Buffer,
    *,
    out: _Out,
    threads: int = 1,
    limit: int | None = None,
    order: Order | None = None,
    base: Buffer | None = None,
) -> _Out: ...
def decompress(
    data: Buffer,
    *,
    out: Buffer | None = None,
    threads: int = 1,
    limit: int | None = None,
    order: Order | None = None,
    base: Buffer | None = None,
) -> Buffer:
    """Decompress one or more frames, and return their content as `bytes`, or `out`.

    Args:
        data: The frames.
        out: A writable, contiguous buffer or tensor of exactly the content's size, which is filled in
            memory order.
        threads: The most threads to use, or 0 for one a core.
        limit: The most content to accept. Without `out`, the default is 4 GiB or 256 times the input,
            whichever is more.
        order: The order that `compress` was given. An array `out` is then filled in that order, however
            it lies in memory.
        base: The base that `compress` was given. If it is `out` too, that is updated in place, and is left
            as it was if the base is wrong or the data damaged.

    Raises:
        Error: The data is damaged, cut short, above the limit, or not bemr's. Or its base is missing or
            wrong.
    """
    buffer, _ = readable(data)
    threads = checked_threads(threads)
    limit = None if limit is None else whole("limit", limit)
    order = checked_order(order)
    base = readable_base(base, order)
    if out is None:
        return _native.decompress(buffer, threads, limit, base)
    array = None if order is None else as_array(out, is_output=True)
    if array is None or (array.flags.forc if order == "A" else array.flags["F" if order == "F" else "C"]):
        _native.decompress_into(buffer, writable(out, order), threads, limit, base)
        return out
    ordered = array.copy(order or "C")
    _native.decompress_into(buffer, writable(ordered), threads, limit, base)
    array[...] = ordered
    return out


def decompressed_size(data: Buffer) -> int:
    """The length of the content of one or more frames, from their headers alone."""
    return _native.decompressed_size(readable(data)[0])


def decompress_range(
    data: Buffer, start: int, stop: int | None = None, *, base: Buffer | None = None
) -> bytes:
    """The content from `start` up to `stop`, or to its end. Only the blocks in that range are read.

    Raises:
        ValueError: The range is not within the content.
        Error: The frames' ends, or a block in the range, are damaged, or its `base` is missing or wrong.
    """
    stop = None if stop is None else whole("stop", stop)
    return _native.decompress_range(readable(data)[0], whole("start", start), stop, readable_base(base))


class SalvagedRange(NamedTuple):
    """A range of salvaged content. It matches its checksum, may be wrong, or is filled with zeros."""

    start: int
    stop: int
    status: Literal["verified", "unverified", "lost"]


@dataclass(frozen=True)
class Salvaged:
    """What `salvage` got back."""

    data: bytes
    """The content."""
    ranges: tuple[SalvagedRange, ...]
    """Ranges that cover it, in order."""
    damage: str | None
    """A fault that was found, or None if the input is sound."""
    complete: bool
    """Whether it is known to have the original's length."""


def salvage(data: Buffer, *, limit: int | None = None, base: Buffer | None = None) -> Salvaged:
    """Get back what can be had from damaged or cut frames. `limit` and `base` are as in `decompress`.

    Raises:
        Error: No record of a frame is found at all, or the content is above the limit.
    """
    limit = None if limit is None else whole("limit", limit)
    content, ranges, damage, complete = _native.salvage(readable(data)[0], limit, readable_base(base))
    return Salvaged(content, tuple(SalvagedRange(*each) for each in ranges), damage, complete)
