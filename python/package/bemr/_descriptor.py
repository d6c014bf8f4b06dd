"""Notices writes that went around the compressor, through the descriptor that `fileno` lent."""

from __future__ import annotations

import contextlib
import os
import stat
from typing import IO

ADVICE = "np.fromfile, tofile, mmap and their like need an io.BytesIO in between"

# `Watch.lend` sets the file's time back by this, so that a write within one tick of the clock still shows.
# It is the least step that Windows keeps.
_NANOSECONDS_BACK = 100


def can_watch(descriptor: int) -> bool:
    """Whether a write through `descriptor` leaves a trace. One to a pipe does not."""
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


class Watch:
    """Holds a regular file against the state that the compressor's last write left it in."""

    def __init__(self, file: IO[bytes], *, has_begun: bool) -> None:
        self._file = file
        self._descriptor = file.fileno()
        self._was_passed = False
        self.mark()
        # Until the frame has begun, others may append theirs, as they do while this one waits for a lock.
        self._has_begun = has_begun

    def mark(self) -> None:
        """Notes the file's state after a write of the compressor's."""
        getattr(self._file, "flush", bool)()
        self._offset = os.lseek(self._descriptor, 0, os.SEEK_CUR)
        self._size = os.fstat(self._descriptor).st_size
        self._has_begun = True
        self._time_when_lent: int | None = None

    def lend(self) -> None:
        """Prepares `check_before_seek`, each time that the descriptor is handed out."""
        if self._time_when_lent is None:
            before = os.fstat(self._descriptor)
            with contextlib.suppress(OSError, TypeError):
                os.utime(self._descriptor, ns=(before.st_atime_ns, before.st_mtime_ns - _NANOSECONDS_BACK))
            self._time_when_lent = os.fstat(self._descriptor).st_mtime_ns

    def check(self) -> None:
        """Raises OSError, now and ever after, if another has written to the file."""
        has_moved = os.lseek(self._descriptor, 0, os.SEEK_CUR) != self._offset
        has_grown = os.fstat(self._descriptor).st_size != self._size
        self._was_passed |= has_moved or (has_grown and self._has_begun)
        if self._was_passed:
            raise OSError(f"bytes were written through fileno(), so the file is corrupt; {ADVICE}")

    def check_before_seek(self) -> None:
        """As `check`. `tofile` may write in place and put the offset back, but it then seeks forward."""
        self._was_passed |= self._time_when_lent not in (None, os.fstat(self._descriptor).st_mtime_ns)
        self.check()
