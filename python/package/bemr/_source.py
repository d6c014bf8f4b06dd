"""What a file that is read from can do, found without trusting it to have every method."""

from __future__ import annotations

import io
from typing import IO

# Compressed bytes that are read at a time: enough blocks for a few threads.
_PIECE = 2 << 20


def _has_own_read1(file: IO[bytes]) -> bool:
    """Whether it has a `read1` that does not go around a subclass's or a wrapper's `read`."""
    for owner in type(file).__mro__:
        if "read1" in vars(owner) or "read" in vars(owner):
            return "read1" in vars(owner)
    return hasattr(file, "read1")


def _start(file: IO[bytes]) -> int | None:
    """Its position, if it can come back there. An mmap can, and has no `seekable` to say so."""
    is_silent = not hasattr(file, "seekable") or getattr(type(file), "seekable", None) is io.IOBase.seekable
    try:
        if is_silent:
            file.seek(file.tell())
        return file.tell() if is_silent or file.seekable() else None
    except (AttributeError, NotImplementedError, OSError):
        return None


class Source:
    """A file of frames, from the position that it has at first."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.start = _start(file)
        self._has_read1 = _has_own_read1(file)

    def read(self) -> bytes:
        """The next piece, or nothing at the end. From a pipe, that is what it has, with no wait for more."""
        piece: bytes | None = None
        if self._has_read1:
            try:
                piece = self.file.read1(_PIECE)  # type: ignore[attr-defined]
            except io.UnsupportedOperation:
                self._has_read1 = False
        if not self._has_read1:
            piece = self.file.read(_PIECE)
        if piece is None:
            raise BlockingIOError("the file beneath does not block")
        return piece

    def rewind(self) -> None:
        """Goes back to the start."""
        if self.start is None:
            raise io.UnsupportedOperation("the file beneath cannot seek back")
        self.file.seek(self.start)
