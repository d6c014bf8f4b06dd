"""Writes a file that gets its name only once it is whole."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterator
from typing import IO


@contextlib.contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A new, unbuffered file. It takes the place of `path` if the block ends well, and else is removed."""
    # A link is followed, as by `open`. A device or a pipe cannot be replaced.
    real = os.path.realpath(path)
    mode = os.stat(path).st_mode if os.path.exists(path) else None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb", buffering=0) as file:
            yield file
        return
    temporary = os.path.join(os.path.dirname(real), f".bemr-{secrets.token_hex(8)}")
    try:
        with open(temporary, "xb", buffering=0) as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            yield file
            # A file that is replaced must not be lost to a crash either.
            if mode is not None:
                os.fsync(file.fileno())
        os.replace(temporary, real)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
