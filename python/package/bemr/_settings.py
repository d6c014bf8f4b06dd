"""Checks the options, so that a bad one is a TypeError or a ValueError."""

import operator
from typing import NamedTuple

from ._buffers import Hint, Record

DEFAULT_LEVEL = 3
NEWEST_FORMAT = 4
# The codecs for Zarr and HDF5 have no base, and their other implementations write no newer format.
NEWEST_CODEC_FORMAT = 3
NO_LIMIT = 2**63 - 1

_TYPES_OF_FORMAT_1 = ("i16", "u16", "i32", "u32", "i64", "u64", "f16", "bf16", "f32", "f64")


class Settings(NamedTuple):
    """The options of a compression, in the order in which the native module takes them."""

    level: int
    threads: int
    block_size: int | None
    checksum: bool
    type: str
    channels: int
    format: int | None
    record: Record
    verify: bool


def whole(name: str, value: int, least: int = 0, most: int = 2**63 - 1) -> int:
    """`value`, if it is an integer from `least` to `most`."""
    try:
        value = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if not least <= value <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value}")
    return value


def checked_level(level: int) -> int:
    """`level`, if it is one."""
    return whole("level", level, 1, 9)


def checked_format(format: int | None, newest: int = NEWEST_CODEC_FORMAT) -> int | None:
    """`format`, if it is a version of the format up to `newest`, or None."""
    return None if format is None else whole("format", format, 1, newest)


def checked_threads(threads: int) -> int:
    """`threads`, if it is a number of them."""
    return whole("threads", threads, 0, 2**31 - 1)


def settings(
    hint: Hint,
    level: int,
    threads: int,
    block_size: int | None,
    checksum: bool,
    type: str | None,
    channels: int | None,
    format: int | None,
    *,
    verify: bool,
) -> Settings:
    """The caller's options, with what `hint` says in place of each option that is None."""
    level = checked_level(level)
    format = checked_format(format, NEWEST_FORMAT)
    if format == 1:
        hint = Hint(hint.type if hint.type in _TYPES_OF_FORMAT_1 else "bytes")
    if hint.record.size and (format == 2 or type is not None):
        hint = Hint()
    if channels is None:
        channels = min(hint.channels, 2**31 - 1) if type is None or type == hint.type else 0
    if type is None:
        type = hint.type or ("bytes" if level <= 2 else "auto")
    return Settings(
        level,
        checked_threads(threads),
        None if block_size is None else whole("block_size", block_size, 256, 4 << 20),
        bool(checksum),
        type,
        whole("channels", channels, 0, 2**31 - 1),
        format,
        hint.record,
        bool(verify),
    )
