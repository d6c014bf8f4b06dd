"""Files of frames, with the habits of `gzip.open`."""

from __future__ import annotations

import builtins
import io
import operator
import os
import sys
import threading
import traceback
import warnings
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._buffers import Buffer, Hint, readable
from ._descriptor import ADVICE, Watch, can_watch
from ._reader import STEP, Reader
from ._settings import DEFAULT_LEVEL, settings

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]

# From this many bytes on, a result can have huge pages.
_LONG_READ = 4 << 20


def _read_anew(reader: io.BufferedReader[Reader], size: int) -> io.BytesIO:
    """Up to `size` bytes, in memory that is not touched before they are written. It is at their end."""
    content = io.BytesIO(bytes(max(size, 0)))
    with content.getbuffer() as room:
        _native.prefer_huge_pages(room)
        count = reader.readinto(room)
    content.truncate(content.seek(count))
    return content


def _is_zipfile_asking() -> bool:
    """Whether the caller is a new ZipFile, as in `np.savez`.

    It tries a seek to the current place, and if that works, it later seeks back, which cannot work.
    """
    stack = traceback.walk_stack(sys._getframe())
    return any(frame.f_code.co_qualname == "ZipFile.__init__" for frame, _ in stack)


class BemrFile(io.BufferedIOBase):
    """A binary file whose content is compressed. `open` says more.

    Reading a damaged block raises `Error`, and so does reaching the end of a file that was cut short.
    """

    mode: str
    """"rb" or "wb"."""
    name: str | bytes
    """The name of the file beneath, or ""."""

    _file: IO[bytes] | None = None

    def __init__(
        self,
        filename: File,
        mode: str = "rb",
        *,
        level: int = DEFAULT_LEVEL,
        threads: int = 1,
        type: str | None = None,
        channels: int | None = None,
        block_size: int | None = None,
        checksum: bool = True,
        format: int | None = None,
        verify: bool = True,
    ) -> None:
        self._lock = threading.RLock()
        self._reader: io.BufferedReader[Reader] | None = None
        self._writer: _native.Writer | None = None
        self._watch: Watch | None = None
        # Whether a write has returned, so that the caller counts on its bytes.
        self._has_accepted = False
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = "rb" if mode[0] == "r" else "wb"
        # A bad option must not cost the file its content, so this comes before it is opened.
        checked = settings(
            Hint(), level, threads, block_size, checksum, type, channels, format, verify=verify
        )
        writer = None if self.mode == "rb" else _native.Writer(checked, self._lock)

        if isinstance(filename, str | bytes | os.PathLike):
            # With no buffer beneath, an interrupted write is known to have taken nothing.
            file: IO[bytes] = builtins.open(filename, mode[0] + "b", buffering=0)  # noqa: SIM115
        elif hasattr(filename, "read" if writer is None else "write"):
            file = filename
        else:
            raise TypeError("filename must be a path, or a binary file that suits the mode")
        self._owns_file = file is not filename
        self._file = file
        name = getattr(file, "name", "")
        self.name = name if isinstance(name, str | bytes) else ""
        if writer is None:
            self._reader = io.BufferedReader(Reader(file, checked.threads))
        else:
            writer.start(file)
            self._writer = writer

    def __repr__(self) -> str:
        return f"<bemr.BemrFile name={getattr(self, 'name', '')!r} mode={getattr(self, 'mode', '')!r}>"

    def _open_file(self) -> IO[bytes]:
        if self._file is None:
            raise ValueError("I/O operation on closed file")
        return self._file

    def _reading(self) -> io.BufferedReader[Reader]:
        self._open_file()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> _native.Writer:
        self._open_file()
        if self._writer is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def _has_nothing_to_lose(self, writer: _native.Writer) -> bool:
        """Whether every write has failed, and the caller has been told so."""
        return writer.is_broken and not self._has_accepted and self._watch is None

    def _as_text(
        self, encoding: str, errors: str | None, newline: str | None, *, is_continued: bool
    ) -> io.TextIOWrapper[Any]:
        """A text file over this file. A file that `is_continued` gets no second byte order mark."""
        # A new wrapper asks these two once: whether `tell` may be called, and whether it is at the start.
        vars(self).update(seekable=lambda: True, tell=lambda: int(is_continued))
        text = io.TextIOWrapper(self, encoding, errors, newline)
        del vars(self)["seekable"], vars(self)["tell"]
        if self._writer is not None:
            # The wrapper gathers writes, and drops them if an interrupt comes on their way here.
            # So that way has no Python code.
            vars(self)["write"] = self._writer.write
            self._has_accepted = True
        return text

    @property
    def closed(self) -> bool:
        """Whether it has been closed."""
        return self._file is None

    def readable(self) -> bool:
        """Whether it was opened for reading."""
        self._open_file()
        return self.mode == "rb"

    def writable(self) -> bool:
        """Whether it was opened for writing."""
        return not self.readable()

    def seekable(self) -> bool:
        """False if it is read from a pipe. There, and while writing, `seek` only goes forward."""
        return self.writable() or self._reading().raw.can_rewind

    def fileno(self) -> int:
        """The descriptor of the compressed file beneath, for calls such as `os.fsync` and `os.fstat`.

        What is read or written through it goes around the compression. A file that was written so raises
        OSError, at the latest on `close`. Where that cannot be seen, as in reading, this gives a
        RuntimeWarning.
        """
        with self._lock:
            file = self._open_file()
            descriptor = file.fileno()
            if self._writer is None or not can_watch(descriptor):
                message = f"fileno() is the descriptor of the compressed bytes, not of the content; {ADVICE}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
                return descriptor
            if self._watch is None:
                watch = Watch(file, has_begun=self._writer.position > 0)
                self._writer.watch(watch)
                self._watch = watch
            self._watch.lend()
            return descriptor

    def read(self, size: int | None = -1, /) -> bytes:
        """Read `size` bytes, or fewer at the end, or all."""
        reader = self._reading()
        is_all = size is None or size == -1
        if size is not None and not is_all and size < _LONG_READ:
            return reader.read(size)
        with self._lock:
            # This gives up its memory as the result, where a join would need both.
            content = _read_anew(reader, reader.raw.likely_end() - reader.tell() if is_all else size or 0)
            while is_all and (piece := reader.read1(STEP)):
                content.write(piece)
        return content.getvalue()

    def read1(self, size: int = -1, /) -> bytes:
        """Read up to `size` bytes, decoding one block at most."""
        return self._reading().read1(size)

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        """Fill `buffer`, and return how many bytes there were."""
        return self._reading().readinto(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        """Read up to and including the next newline."""
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes, and stay before them."""
        return self._reading().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move within the content.

        The next read decodes only its own block, however far away that is, unless the file is cut or
        unfinished. While writing, it only moves forward, and fills the gap with zeros.
        """
        if self.readable():
            return self._reading().seek(offset, whence)
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        with self._lock:
            gap = operator.index(offset) - (self.tell() if whence == io.SEEK_SET else 0)
            if gap < 0 or (gap == 0 and _is_zipfile_asking()):
                raise io.UnsupportedOperation("a file that is being written cannot seek back")
            if gap > 0 and self._watch is not None:
                self._watch.check_before_seek()
            for left in range(gap, 0, -STEP):
                self.write(bytes(min(left, STEP)))
            return self.tell()

    def rewind(self) -> None:
        """Go back to the start of a file that is being read."""
        self._reading().seek(0)

    def tell(self) -> int:
        """The position in the content."""
        return self._reading().tell() if self.readable() else self._writing().position

    def write(self, data: Buffer, /) -> int:
        """Compress all of `data`, and return its length in bytes. If Ctrl-C stops it, it has taken a part."""
        size = self._writing().write(readable(data)[0])
        self._has_accepted |= size > 0
        return size

    def flush(self) -> None:
        """End the current block, so that all bytes so far can be read."""
        with self._lock:
            file = self._open_file()
            if self._writer is not None and not self._has_nothing_to_lose(self._writer):
                self._writer.flush()
                getattr(file, "flush", bool)()

    def close(self) -> None:
        """End the frame, and close the file if it was opened by its name.

        Raises:
            OSError: The file lacks bytes that `write` had accepted.
        """
        with self._lock:
            file = self._file
            if file is None:
                return
            try:
                if self._writer is not None and not self._has_nothing_to_lose(self._writer):
                    self._writer.finish()
            finally:
                self._file = self._reader = self._writer = self._watch = None
                vars(self).pop("write", None)
                if self._owns_file:
                    file.close()
