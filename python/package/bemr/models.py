"""Bare messages, for people who build codecs. This module needs NumPy.

A message has no frame, table, length or checksum: your container keeps those. The same counts or
probabilities give the same model, and so the same bytes, on every machine and in every release. Threads may
share a model, and it can be pickled.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _torch
from ._buffers import Buffer, readable
from ._settings import whole

__all__ = ["CdfDecoder", "CdfModels", "Decoder", "Model", "Models"]

_Integer = TypeVar("_Integer", bound=np.integer[Any])

# The bits of a probability in `Model`, and in `Models`.
_NARROW_BITS = 12
_WIDE_BITS = 16


def _integers(name: str, values: ArrayLike, dtype: type[_Integer]) -> NDArray[_Integer]:
    """`values` in C order as `dtype`, which must hold each of them."""
    if _torch.is_tensor(values):
        values, foreign_type = _torch.as_typed_array(values)
        if foreign_type:
            raise TypeError(f"{name} must be integers, not {foreign_type}")
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.asarray(values)
    if array.size and not np.can_cast(array.dtype, dtype):
        if array.dtype.kind not in "iu":
            raise TypeError(f"{name} must be integers, not {array.dtype}")
        limits = np.iinfo(dtype)
        if int(array.min()) < limits.min or int(array.max()) > limits.max:
            raise ValueError(f"{name} must be from {limits.min} to {limits.max}")
    return np.require(array, dtype, ["C", "A"])


def _with_indexes(
    symbols: ArrayLike, dtype: type[_Integer], indexes: ArrayLike
) -> tuple[NDArray[_Integer], NDArray[np.uint16]]:
    """`symbols` as `dtype`, and as many `indexes` in the same shape."""
    symbols = _integers("symbols", symbols, dtype)
    indexes = _integers("indexes", indexes, np.uint16)
    if symbols.shape != indexes.shape:
        raise ValueError(f"symbols have shape {symbols.shape}, but indexes have {indexes.shape}")
    return symbols, indexes


def _flat(array: NDArray[Any]) -> NDArray[Any]:
    if array.ndim != 1:
        raise ValueError("a model's weights must have one dimension")
    return array


def _from_counts(counts: ArrayLike, bits: int) -> bytes:
    return _native.table_from_counts(_flat(_integers("counts", counts, np.uint64)), bits)


def _from_probabilities(probabilities: ArrayLike, bits: int) -> bytes:
    weights = np.require(np.asarray(probabilities), np.float64, ["C", "A"])
    return _native.table_from_probabilities(_flat(weights), bits)


class Model:
    """One model of symbols from 0 to 255, with 12-bit probabilities, for many short messages."""

    def __init__(self, stored: bytes) -> None:
        """Load what `to_bytes` returned. The `from_` methods make a new model."""
        self._stored = bytes(memoryview(stored))
        self._model = _native.Model(self._stored)

    def __reduce__(self) -> tuple[type[Self], tuple[bytes]]:
        return type(self), (self._stored,)

    @classmethod
    def from_counts(cls, counts: ArrayLike) -> Self:
        """A model in which symbol `s` has weight `counts[s]`. One whose count is 0 cannot be encoded."""
        return cls(_from_counts(counts, _NARROW_BITS))

    @classmethod
    def from_probabilities(cls, probabilities: ArrayLike) -> Self:
        """As `from_counts`, for weights that are floats. They need not sum to 1."""
        return cls(_from_probabilities(probabilities, _NARROW_BITS))

    @classmethod
    def from_sample(cls, sample: ArrayLike) -> Self:
        """A model of the symbols in `sample`, which may be `bytes`."""
        return cls.from_counts(np.bincount(_integers("symbols", sample, np.uint8).ravel()))

    def covering(self) -> Self:
        """The nearest model that can encode every symbol."""
        return type(self)(self._model.covering_table())

    def to_bytes(self) -> bytes:
        """A versioned, checksummed form to store, which Rust and C read too."""
        return self._stored

    def encode(self, symbols: ArrayLike) -> bytes:
        """Encode `symbols` in C order. A symbol that the model lacks is a ValueError."""
        return self._model.encode(_integers("symbols", symbols, np.uint8))

    def decode(self, data: Buffer, shape: int | tuple[int, ...]) -> NDArray[np.uint8]:
        """Decode a message of exactly this length or shape. Most damage raises `bemr.Error`, but not all."""
        symbols = np.empty(shape, np.uint8)
        self._model.decode_into(readable(data)[0], symbols)
        return symbols


class Models:
    """Up to 65,536 models of symbols from 0 to 65,535, with 16-bit probabilities.

    Each symbol of a message is coded with the model that its index names, as learned codecs need.
    """

    def __init__(self, stored: Iterable[bytes]) -> None:
        """Load what `to_bytes` returned. The `from_` methods make new models."""
        self._stored = [bytes(memoryview(each)) for each in stored]
        self._models = _native.Models(self._stored)

    def __reduce__(self) -> tuple[type[Self], tuple[list[bytes]]]:
        return type(self), (self._stored,)

    def __len__(self) -> int:
        return len(self._stored)

    @classmethod
    def _from_rows(
        cls, build: Callable[[ArrayLike, int], bytes], rows: Iterable[ArrayLike], bits: int
    ) -> Self:
        bits = whole("bits", bits, 1, _WIDE_BITS)
        return cls(build(row, bits) for row in rows)

    @classmethod
    def from_counts(cls, counts: Iterable[ArrayLike], *, bits: int = _WIDE_BITS) -> Self:
        """A model for each row, in which symbol `s` has weight `row[s]`. Rows may differ in length."""
        return cls._from_rows(_from_counts, counts, bits)

    @classmethod
    def from_probabilities(cls, probabilities: Iterable[ArrayLike], *, bits: int = _WIDE_BITS) -> Self:
        """As `from_counts`, for weights that are floats. Each that is above 0 can be encoded."""
        return cls._from_rows(_from_probabilities, probabilities, bits)

    def to_bytes(self) -> list[bytes]:
        """A versioned, checksummed form of each model to store."""
        return list(self._stored)

    def encode(self, symbols: ArrayLike, indexes: ArrayLike) -> bytes:
        """Encode `symbols` in C order, each with the model at the same place in `indexes`."""
        return self._models.encode(*_with_indexes(symbols, np.uint16, indexes))

    def decode(self, data: Buffer, indexes: ArrayLike) -> NDArray[np.uint16]:
        """Decode a whole message, in the shape of `indexes`. Most damage raises `bemr.Error`, but not all."""
        decoder = Decoder(self, data)
        symbols = decoder.decode(indexes)
        decoder.finish()
        return symbols


class Decoder:
    """Decodes one message in steps, so that later indexes may depend on earlier symbols."""

    def __init__(self, models: Models, data: Buffer) -> None:
        self._decoder = models._models.decoder(readable(data)[0], False)

    def decode(self, indexes: ArrayLike) -> NDArray[np.uint16]:
        """Decode the next symbols, in the shape of `indexes`."""
        indexes = _integers("indexes", indexes, np.uint16)
        symbols = np.empty(indexes.shape, np.uint16)
        self._decoder.decode_into(indexes, symbols)
        return symbols

    def finish(self) -> None:
        """Check that the message ends here, or raise `bemr.Error`."""
        self._decoder.finish()


class CdfModels:
    """The tables of a learned codec as CompressAI holds them, for symbols that are any int32.

    Arrays may be PyTorch's CPU tensors. Symbols come back as a tensor if the indexes are one.

    Args:
        cdfs: A row for each model, of up to 65,536 models. Its entries rise from 0 to a power of two, 65,536
            at most. Their last interval is an escape, for every value that the table lacks.
        lengths: How many entries of each row count.
        offsets: The value of each row's first interval.

    Raises:
        ValueError: A table is not so.
    """

    def __init__(self, cdfs: ArrayLike, lengths: ArrayLike, offsets: ArrayLike) -> None:
        named = {"cdfs": cdfs, "lengths": lengths, "offsets": offsets}
        rows, lengths, offsets = (_integers(name, own, np.int32).copy() for name, own in named.items())
        if rows.ndim != 2 or not rows.shape[:1] == lengths.shape == offsets.shape:
            raise ValueError("cdfs must have two dimensions, and each row one length and one offset")
        self._tables = (rows, lengths, offsets)
        self._models = _native.Models.from_cdfs(rows, lengths, offsets)

    def __reduce__(self) -> tuple[type[Self], tuple[NDArray[np.int32], ...]]:
        return type(self), self._tables

    def __len__(self) -> int:
        return len(self._tables[0])

    def encode(self, symbols: ArrayLike, indexes: ArrayLike) -> bytes:
        """Encode `symbols` in C order, each with the model at the same place in `indexes`."""
        return self._models.encode_signed(*_with_indexes(symbols, np.int32, indexes))

    def decode(self, data: Buffer, indexes: ArrayLike) -> Any:
        """Decode a whole message as int32, in the shape of `indexes`. Most damage raises `bemr.Error`."""
        decoder = CdfDecoder(self, data)
        symbols = decoder.decode(indexes)
        decoder.finish()
        return symbols


class CdfDecoder:
    """Decodes one message of `CdfModels` in steps, as an autoregressive model needs."""

    def __init__(self, models: CdfModels, data: Buffer) -> None:
        self._decoder = models._models.decoder(readable(data)[0], True)

    def decode(self, indexes: ArrayLike) -> Any:
        """Decode the next symbols as int32, in the shape of `indexes`. They are a tensor if that is one."""
        own = _integers("indexes", indexes, np.uint16)
        symbols = np.empty(own.shape, np.int32)
        self._decoder.decode_into(own, symbols)
        return sys.modules["torch"].from_numpy(symbols) if _torch.is_tensor(indexes) else symbols

    def finish(self) -> None:
        """Check that the message ends here, or raise `bemr.Error`."""
        self._decoder.finish()
