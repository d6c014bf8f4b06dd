"""The codec that numcodecs, and Zarr's format 2, find by the id "bemr"."""

from numcodecs.abc import Codec

from ._buffers import Buffer
from ._frames import compress, decompress
from ._settings import DEFAULT_LEVEL, checked_level

__all__ = ["Bemr"]


class Bemr(Codec):
    """Compresses each chunk into a frame, steered by its dtype and shape.

    Args:
        level: 1 is the fastest, and 9 the smallest.
    """

    codec_id = "bemr"

    def __init__(self, level: int = DEFAULT_LEVEL) -> None:
        self.level = checked_level(level)

    def encode(self, buf: Buffer) -> bytes:
        """Compress the bytes of `buf` in memory order."""
        return compress(buf, level=self.level)

    def decode(self, buf: Buffer, out: Buffer | None = None) -> Buffer:
        """Decompress into `out`, which must have exactly the right size, or into new `bytes`."""
        return decompress(buf, out=out)
