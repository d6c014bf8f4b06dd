"""`open`, and the text files that it makes."""

from __future__ import annotations

import io
import os
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, overload

from ._file import BemrFile, File
from ._frames import compress

_BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"]
_TextMode: TypeAlias = Literal["rt", "wt", "at", "xt"]


def _has_content(file: File) -> bool:
    """Whether there is content before the place where a frame is about to be added."""
    try:
        if not isinstance(file, str | bytes | os.PathLike):
            return file.tell() > len(compress(b""))
        if not os.path.isfile(file):
            return False
    except (AttributeError, OSError):
        return False
    try:
        with BemrFile(file) as existing:
            return existing.read(1) != b""
    except OSError:
        return os.path.getsize(file) > 0


class _Options(TypedDict, total=False):
    level: int
    threads: int
    type: str | None
    channels: int | None
    block_size: int | None
    checksum: bool
    format: int | None
    verify: bool


@overload
def open(filename: File, mode: _BinaryMode = "rb", **options: Unpack[_Options]) -> BemrFile: ...
@overload
def open(
    filename: File,
    mode: _TextMode,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[_Options],
) -> io.TextIOWrapper[Any]: ...
def open(
    filename: File,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[_Options],
) -> BemrFile | io.TextIOWrapper[Any]:
    """Open a compressed file, as `gzip.open` does.

    Args:
        filename: A path, or a binary file, which is left open.
        mode: "r", "w", "x", or "a" to add a frame; with "b", the default, or "t" for text.
        encoding: As in `io.TextIOWrapper`, and only for text. So are `errors` and `newline`.
        options: As for `compress`. Numbers are looked for in each block unless `type` says otherwise,
            and `verify` is on unless it is turned off.
    """
    if mode not in ("rt", "wt", "at", "xt"):
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are for text mode")
        return BemrFile(filename, mode, **options)
    encoding = io.text_encoding(encoding)
    # This checks the three before a file is lost to them.
    trial = io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    has_mark = "".encode(trial.encoding) != b""
    is_continued = mode == "at" and has_mark and _has_content(filename)
    return BemrFile(filename, mode[0], **options)._as_text(
        encoding, errors, newline, is_continued=is_continued
    )
