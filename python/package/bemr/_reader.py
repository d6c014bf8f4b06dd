"""The content of a file of frames, as a raw stream."""

from __future__ import annotations

import io
from typing import IO, TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Compressed bytes that are read at a time: enough blocks for a few threads.
_CHUNK = 2 << 20


class Reader(io.RawIOBase):
    """Reads straight through, so that pipes and cut files work, until the first seek opens the index."""

    def __init__(self, file: IO[bytes], threads: int) -> None:
        self._file = file
        # `read1` returns what a pipe has, and does not wait for more.
        self._read = getattr(file, "read1", file.read)
        can_seek = getattr(file, "seekable", bool)()
        self._start = file.tell() if can_seek else None
        self._decompressor = _native.Decompressor(threads)
        self._unread = memoryview(b"")
        self._is_empty = True
        self._index: _native.SeekReader | None = None
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        with memoryview(buffer) as out:
            if out.nbytes == 0:
                return 0
            count = self._read_on(out) if self._index is None else self._index.read_at(self._position, out)
        self._position += count
        return count

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(256 << 10), b""))

    def _read_on(self, out: memoryview) -> int:
        while True:
            taken, written = self._decompressor.step(self._unread, out)
            self._unread = self._unread[taken:]
            if written:
                return written
            if self._unread:
                continue
            self._unread = memoryview(self._read(_CHUNK))
            if self._unread:
                self._is_empty = False
                continue
            # As with gzip, an empty file has no content.
            if not self._is_empty:
                self._decompressor.finish()
            return 0

    def _open_index(self) -> _native.SeekReader | None:
        """The reader for any position, unless the file cannot seek or is empty."""
        if self._index is None and self._start is not None:
            position = self._file.tell()
            try:
                self._file.seek(0, io.SEEK_END)
                if self._file.tell() > self._start:
                    self._index = _native.SeekReader(self._file, self._start)
            finally:
                self._file.seek(position)
        return self._index

    def _skip(self, end: float) -> None:
        while self._position < end and self.read(int(min(end - self._position, 256 << 10))):
            pass

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_END:
            index = self._open_index()
            if index is None:
                self._skip(float("inf"))
            offset += self._position if index is None else index.size
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        offset = max(offset, 0)
        if offset == self._position:
            return offset
        index = self._open_index()
        if index is not None:
            self._position = min(offset, index.size)
        elif offset > self._position:
            self._skip(offset)
        else:
            raise io.UnsupportedOperation("the file beneath cannot seek back")
        return self._position
