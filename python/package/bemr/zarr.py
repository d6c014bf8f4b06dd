"""The compressor that Zarr's format 3 finds by the name "bemr"."""

from __future__ import annotations

import asyncio
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from zarr.abc.codec import BytesBytesCodec

from ._buffers import Hint, hint_for
from ._frames import compress, decompress
from ._settings import DEFAULT_LEVEL, checked_level

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer
    from zarr.core.common import JSON

__all__ = ["BemrCodec"]


def _hint(chunk_spec: ArraySpec, size: int) -> Hint:
    """What a chunk's `size` bytes are, if they are its plain values."""
    dtype = chunk_spec.dtype.to_native_dtype()
    if dtype.hasobject or size != dtype.itemsize * math.prod(chunk_spec.shape):
        return Hint()
    # Zarr writes little-endian values unless it is told otherwise, which would only cost size.
    return hint_for(dtype.newbyteorder("<"), chunk_spec.shape)


@dataclass(frozen=True)
class BemrCodec(BytesBytesCodec):
    """Compresses each chunk into a frame, steered by its dtype and shape.

    Args:
        level: 1 is the fastest, and 9 the smallest.
    """

    is_fixed_size = False

    level: int = DEFAULT_LEVEL

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", checked_level(self.level))

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Self:
        """The codec that an array's metadata describes. Its configuration may be empty or absent."""
        configuration = data.get("configuration", {})
        if data.get("name") != "bemr" or not isinstance(configuration, dict):
            raise ValueError(f"not the metadata of a bemr codec: {data!r}")
        return cls(**configuration)

    def to_dict(self) -> dict[str, JSON]:
        """Its part of an array's metadata."""
        return {"name": "bemr", "configuration": {"level": self.level}}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        """Raise NotImplementedError, as Zarr expects where the size depends on the data."""
        raise NotImplementedError

    def _encode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        hint = _hint(chunk_spec, len(chunk_bytes))
        frame = compress(
            chunk_bytes.as_numpy_array(), level=self.level, type=hint.type, channels=hint.channels
        )
        return chunk_spec.prototype.buffer.from_bytes(frame)

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return chunk_spec.prototype.buffer.from_bytes(decompress(chunk_bytes.as_numpy_array()))

    async def _encode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
