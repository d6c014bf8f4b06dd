"""The content of a file of frames, as a raw stream."""

from __future__ import annotations

import contextlib
import io
import math
import threading
from typing import IO, TYPE_CHECKING

from . import _native
from ._source import Source

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Content that is moved at a time: a block of the default size.
STEP = 256 << 10

# An index that claims more than this many times its file is not believed before the blocks are read.
_TRUSTED_RATIO = 32


class Reader(io.RawIOBase):
    """Reads straight through, so that pipes and cut files work, until a seek opens the index.

    A file that is cut or still being written has no index. A seek there decodes up to its place.
    """

    def __init__(self, file: IO[bytes], threads: int) -> None:
        self._source = Source(file)
        self._threads = threads
        self._position = 0
        # `io.BufferedReader` keeps its own calls apart, but not from `likely_end`.
        self._lock = threading.RLock()
        # At most one of these two is in use, since both move the file.
        self._stream: _native.Decompressor | None = _native.Decompressor(threads)
        self._index: _native.SeekReader | None = None
        # Where the file ended when the index was last looked for.
        self._end = self._source.start

    @property
    def can_rewind(self) -> bool:
        return self._source.start is not None

    def likely_end(self) -> int:
        """The content's length if a plain file's index gives a likely one, and otherwise 0."""
        file, start = self._source.file, self._source.start
        # In other files a seek may be slow, as in a tar.gz or over a network.
        if start is None or not isinstance(getattr(file, "raw", file), io.FileIO | io.BytesIO):
            return 0
        with self._lock:
            position = file.tell()
            try:
                most = _TRUSTED_RATIO * (file.seek(0, io.SEEK_END) - start)
                size = _native.SeekReader(file, start).size if most >= _TRUSTED_RATIO * STEP else 0
            except _native.Error:
                return 0
            finally:
                file.seek(position)
        return size if size <= most else 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        # Otherwise `io.BufferedReader` would refuse to seek forward in a pipe.
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        with self._lock, memoryview(buffer) as out:
            if out.nbytes == 0:
                return 0
            if self._index is not None and self._position >= self._index.size:
                self._update_index()
            if self._index is None:
                count = self._read_on(self._stream_at(self._position), out)
            else:
                count = self._index.read_at(self._position, out)
        self._position += count
        return count

    def _read_on(self, stream: _native.Decompressor, out: memoryview) -> int:
        while not (count := stream.read_into(out)):
            if not (piece := self._source.read()):
                stream.finish()
                break
            stream.give(piece)
        return count

    def _stream_at(self, position: float) -> _native.Decompressor:
        """The stream, moved to `position` or to the content's end."""
        if self._stream is None or self._stream.position > position:
            if self.can_rewind:
                self._stream = None
            self._source.rewind()
            self._stream = _native.Decompressor(self._threads)
        while (left := position - self._stream.position) > 0:
            if not self._read_on(self._stream, memoryview(bytearray(int(min(left, STEP))))):
                break
        return self._stream

    def _update_index(self) -> None:
        """Opens the index if the file can seek and ends with a frame, unless it ends where it did before."""
        file, start = self._source.file, self._source.start
        if start is None:
            return
        position = file.tell()
        stream, self._stream = self._stream, None
        file.seek(0, io.SEEK_END)
        end = file.tell()
        if end != self._end:
            self._index = None
            with contextlib.suppress(_native.Error):
                self._index = _native.SeekReader(file, start)
            self._end = end
        if self._index is None:
            file.seek(position)
            self._stream = stream

    def _reach(self, position: float) -> int:
        """`position`, or the content's length if that is less."""
        with self._lock:
            if self._index is None or position > self._index.size:
                self._update_index()
            if self._index is None:
                return self._stream_at(position).position
            return int(min(position, self._index.size))

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_END:
            offset += self._reach(math.inf)
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        if offset != self._position:
            self._position = self._reach(max(offset, 0))
        return self._position
