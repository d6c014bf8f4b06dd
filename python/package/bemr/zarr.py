"""The compressor that Zarr's format 3 finds by the name "bemr"."""

from __future__ import annotations

import asyncio
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from zarr.abc.codec import BytesBytesCodec

from . import _native
from ._buffers import Hint, hint_for, readable
from ._frames import compress, decompress
from ._settings import DEFAULT_LEVEL, NO_LIMIT, checked_format, checked_level, settings

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer
    from zarr.core.common import JSON

__all__ = ["BemrCodec"]


# The trial of a type takes this many pieces from across a chunk, since a shuffle makes its parts unlike.
_PIECES = 4
# Bytes in each: 128 of the widest values, which is enough to tell types apart.
_PIECE = 1024
# Another type must be this much smaller than the dtype's, which is more than a sample errs by.
_MARGIN = 0.97

# Other codecs may widen each byte of a chunk to eight, and a shard's index has 16 for each inner chunk.
_MOST_GROWTH = 32
# What they may add beside that. It is what `decompress` allows any input.
_MOST_ADDED = 4 << 30

# `format` stands beside the configuration in arrays that are written for bemr 0.2.
_METADATA_KEYS = {"name", "configuration", "must_understand", "format"}
_CONFIGURATION_KEYS = {"level", "format"}


class _UnknownKeyError(ValueError, TypeError):
    """It is a TypeError too, since bemr 0.3 raises that for an unknown key of the configuration."""


def _sample(data: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Pieces of `data` that start at whole values."""
    if data.size <= _PIECES * _PIECE:
        return data
    pieces = data[: data.size - data.size % _PIECE].reshape(-1, _PIECE)
    return pieces[len(pieces) * (2 * np.arange(_PIECES) + 1) // (2 * _PIECES)].ravel()


def _hints(chunk_spec: ArraySpec, data: NDArray[np.uint8]) -> list[Hint]:
    """What a chunk's bytes may be.

    Zarr does not tell a codec which others ran before it. They may have swapped, shuffled or filtered the
    values, so the dtype is tried against its other byte order and against a search.
    """
    dtype = chunk_spec.dtype.to_native_dtype()
    if dtype.hasobject or data.size != dtype.itemsize * math.prod(chunk_spec.shape):
        return [Hint()]
    plain = hint_for(dtype if dtype.names else dtype.newbyteorder("<"), chunk_spec.shape)
    if plain.record.size:
        return [plain, Hint()]
    if plain.type is None:
        return [plain]
    sample = _sample(data)
    sizes = {name: len(compress(sample, type=name)) for name in (plain.type, f"{plain.type}be", "auto")}
    # The planes of a shuffle are smaller as bytes, once each piece has its own table.
    sizes["auto"] = min(sizes["auto"], len(compress(sample, type="bytes", block_size=_PIECE)))
    best = min(sizes, key=sizes.__getitem__)
    if sizes[best] >= _MARGIN * sizes[plain.type]:
        return [plain]
    return [plain._replace(type=name) for name in dict.fromkeys([best, "auto", plain.type])]


def _most_bytes(chunk_spec: ArraySpec) -> int:
    """The most bytes that the codecs before this one can make of a chunk."""
    dtype = chunk_spec.dtype.to_native_dtype()
    if dtype.hasobject or dtype.kind == "T":
        return NO_LIMIT
    return min(_MOST_GROWTH * dtype.itemsize * math.prod(chunk_spec.shape) + _MOST_ADDED, NO_LIMIT)


@dataclass(frozen=True)
class BemrCodec(BytesBytesCodec):
    """Compresses each chunk into a frame, steered by its dtype and shape. Each block is verified.

    Args:
        level: 1 is the fastest, and 9 the smallest.
        format: 2, for readers of bemr 0.2. The array remembers it. The default is 3.
    """

    is_fixed_size = False

    level: int = DEFAULT_LEVEL
    format: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", checked_level(self.level))
        object.__setattr__(self, "format", checked_format(self.format))

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Self:
        """The codec that an array's metadata describes. Its configuration may be empty or absent.

        Raises:
            ValueError: If either has a key that this codec does not know.
        """
        configuration = data.get("configuration", {})
        if data.get("name") != "bemr" or not isinstance(configuration, dict):
            raise ValueError(f"not the metadata of a bemr codec: {data!r}")
        if unknown := (data.keys() - _METADATA_KEYS) | (configuration.keys() - _CONFIGURATION_KEYS):
            raise _UnknownKeyError(f"the bemr codec does not know {sorted(unknown)} in {data!r}")
        return cls(**{"format": data.get("format"), **configuration})

    def to_dict(self) -> dict[str, JSON]:
        """Its part of an array's metadata."""
        own: dict[str, JSON] = {"name": "bemr", "configuration": {"level": self.level}}
        # bemr 0.2 refuses a configuration that has more, but looks at nothing beside it.
        return own if self.format is None else own | {"format": self.format}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        """Raise NotImplementedError, as Zarr expects where the size depends on the data."""
        raise NotImplementedError

    def _encode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        data = chunk_bytes.as_numpy_array().view(np.uint8)
        choices = (
            settings(hint, self.level, 1, None, True, None, None, self.format, verify=True)
            for hint in _hints(chunk_spec, data)
        )
        frame = min((_native.compress(readable(data)[0], choice) for choice in choices), key=len)
        return chunk_spec.prototype.buffer.from_bytes(frame)

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        content = decompress(chunk_bytes.as_numpy_array(), limit=_most_bytes(chunk_spec))
        return chunk_spec.prototype.buffer.from_bytes(content)

    async def _encode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
