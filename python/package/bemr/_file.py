"""Files of frames, with the habits of `gzip.open`."""

from __future__ import annotations

import builtins
import io
import os
import threading
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack, overload

from . import _native
from ._buffers import Buffer, Hint, readable
from ._reader import Reader
from ._settings import DEFAULT_LEVEL, settings

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes]
_BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"]
_TextMode: TypeAlias = Literal["rt", "wt", "at", "xt"]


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
        filename: _File,
        mode: str = "rb",
        *,
        level: int = DEFAULT_LEVEL,
        threads: int = 1,
        type: str | None = None,
        channels: int | None = None,
        block_size: int | None = None,
        checksum: bool = True,
    ) -> None:
        self._lock = threading.RLock()
        self._reader: io.BufferedReader[Reader] | None = None
        self._compressor: _native.Compressor | None = None
        self._written = 0
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = "rb" if mode[0] == "r" else "wb"
        # A bad option must not cost the file its content, so this comes before it is opened.
        checked = settings(Hint(), level, threads, block_size, checksum, type, channels)
        compressor = None if self.mode == "rb" else _native.Compressor(checked)

        if isinstance(filename, str | bytes | os.PathLike):
            file: IO[bytes] = builtins.open(filename, mode[0] + "b")  # noqa: SIM115
        elif hasattr(filename, "read" if compressor is None else "write"):
            file = filename
        else:
            raise TypeError("filename must be a path, or a binary file that suits the mode")
        self._owns_file = file is not filename
        self._file = file
        name = getattr(file, "name", "")
        self.name = name if isinstance(name, str | bytes) else ""
        self._compressor = compressor
        if compressor is None:
            self._reader = io.BufferedReader(Reader(file, checked.threads))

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

    def _writing(self) -> _native.Compressor:
        self._open_file()
        if self.mode != "wb":
            raise io.UnsupportedOperation("the file is not open for writing")
        if self._compressor is None:
            raise OSError("an earlier write failed, so the file is cut short")
        return self._compressor

    def _send(self, packed: bytes) -> None:
        """Writes all of `packed`, of which a raw file may take only some at a time."""
        while packed:
            count = self._open_file().write(packed)
            if count is None and isinstance(self._file, io.RawIOBase):
                raise BlockingIOError("the file beneath does not block")
            packed = b"" if count is None else packed[count:]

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
        """Whether it was opened for reading. Over a pipe, it only seeks forward."""
        return self.readable()

    def fileno(self) -> int:
        """The descriptor of the compressed file beneath."""
        return self._open_file().fileno()

    def read(self, size: int | None = -1, /) -> bytes:
        """Read `size` bytes, or fewer at the end, or all."""
        return self._reading().read(size)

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
        """Move within the content. The next read decodes only its own block, however far away that is."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        """The position in the content."""
        return self._reading().tell() if self.readable() else self._written

    def write(self, data: Buffer, /) -> int:
        """Compress all of `data`, and return its length in bytes."""
        buffer, _ = readable(data)
        size = memoryview(buffer).nbytes  # type: ignore[arg-type]
        with self._lock:
            compressor = self._writing()
            # If this fails midway, the frame stays unfinished, so that no reader takes it for whole.
            self._compressor = None
            done = 0
            while done < size:
                done, packed = compressor.feed(buffer, done)
                self._send(packed)
            self._compressor = compressor
            self._written += size
        return size

    def flush(self) -> None:
        """End the current block, so that all bytes so far can be read."""
        with self._lock:
            file = self._open_file()
            compressor, self._compressor = self._compressor, None
            if compressor is not None:
                self._send(compressor.flush())
                self._compressor = compressor
                getattr(file, "flush", bool)()

    def close(self) -> None:
        """End the frame, and close the file if it was opened by its name."""
        with self._lock:
            file = self._file
            if file is None:
                return
            try:
                if self._compressor is not None:
                    self._send(self._compressor.finish())
            finally:
                self._file = self._reader = self._compressor = None
                if self._owns_file:
                    file.close()


class _Options(TypedDict, total=False):
    level: int
    threads: int
    type: str | None
    channels: int | None
    block_size: int | None
    checksum: bool


@overload
def open(filename: _File, mode: _BinaryMode = "rb", **options: Unpack[_Options]) -> BemrFile: ...
@overload
def open(
    filename: _File,
    mode: _TextMode,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[_Options],
) -> io.TextIOWrapper[Any]: ...
def open(
    filename: _File,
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
        options: Those of `compress`. Numbers are looked for in each block unless `type` says otherwise.
    """
    if mode not in ("rt", "wt", "at", "xt"):
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are for text mode")
        return BemrFile(filename, mode, **options)
    encoding = io.text_encoding(encoding)
    # This checks the three before a file is lost to them.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    return io.TextIOWrapper(BemrFile(filename, mode[0], **options), encoding, errors, newline)
