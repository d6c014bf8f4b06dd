"""The codec that numcodecs, and Zarr's format 2, find by the id "bemr"."""

from numcodecs.abc import Codec

from ._buffers import Buffer
from ._frames import compress, decompress
from ._settings import DEFAULT_LEVEL, NO_LIMIT, checked_format, checked_level

__all__ = ["Bemr"]


class Bemr(Codec):
    """Compresses each chunk into a frame, steered by its dtype and shape. Each block is verified.

    Args:
        level: 1 is the fastest, and 9 the smallest.
        format: 2, for readers of bemr 0.2. They refuse a configuration that names it, so it is left out of
            `get_config`, and an array that is opened again writes format 3.
    """

    codec_id = "bemr"

    # A codec that bemr 0.2 pickled has no format of its own.
    _format: int | None = None

    def __init__(self, level: int = DEFAULT_LEVEL, format: int | None = None) -> None:
        self.level = checked_level(level)
        self._format = checked_format(format)

    def encode(self, buf: Buffer) -> bytes:
        """Compress the bytes of `buf` in memory order."""
        return compress(buf, level=self.level, format=self._format, verify=True)

    def decode(self, buf: Buffer, out: Buffer | None = None) -> Buffer:
        """Decompress into `out`, which must have exactly the right size, or into new `bytes`."""
        # Nothing tells the codec how long a chunk is, and whatever it wrote must open.
        return decompress(buf, out=out, limit=NO_LIMIT)
