"""The head of a safetensors file: its length, and JSON that says where each tensor lies."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._native import Error, Gatherer
from ._slices import Selection


class Dtype(NamedTuple):
    """One of the format's types."""

    bits: int
    name: str
    """What PyTorch and NumPy call it, if either has it."""
    coding: str | None
    """The type that the encoder is told. Single bytes are left to it."""


# The safetensors package lays tensors out in this order, which keeps each aligned.
DTYPES = {
    "U64": Dtype(64, "uint64", "u64"),
    "I64": Dtype(64, "int64", "i64"),
    "F64": Dtype(64, "float64", "f64"),
    "C64": Dtype(64, "complex64", "f32"),
    "F32": Dtype(32, "float32", "f32"),
    "U32": Dtype(32, "uint32", "u32"),
    "I32": Dtype(32, "int32", "i32"),
    "BF16": Dtype(16, "bfloat16", "bf16"),
    "F16": Dtype(16, "float16", "f16"),
    "U16": Dtype(16, "uint16", "u16"),
    "I16": Dtype(16, "int16", "i16"),
    "F8_E5M2FNUZ": Dtype(8, "float8_e5m2fnuz", "bytes"),
    "F8_E4M3FNUZ": Dtype(8, "float8_e4m3fnuz", "bytes"),
    "F8_E8M0": Dtype(8, "float8_e8m0fnu", "bytes"),
    "F8_E4M3": Dtype(8, "float8_e4m3fn", "bytes"),
    "F8_E5M2": Dtype(8, "float8_e5m2", "bytes"),
    "I8": Dtype(8, "int8", None),
    "U8": Dtype(8, "uint8", None),
    "F6_E3M2": Dtype(6, "", "bytes"),
    "F6_E2M3": Dtype(6, "", "bytes"),
    "F4": Dtype(4, "float4_e2m1fn_x2", "bytes"),
    "BOOL": Dtype(8, "bool", "bytes"),
}

METADATA = "__metadata__"

# The bytes of the length, which is also what the JSON is padded to a multiple of.
_LENGTH = 8
# The format allows no longer JSON.
_LONGEST = 100_000_000
# JSON is read in steps of this many bytes, so a length that lies is found at the first step past its end.
_STEP = 1 << 20


class Entry(NamedTuple):
    """One tensor: its dtype's name in the format, its shape, and its bytes."""

    dtype: str
    shape: list[int]
    start: int
    stop: int


class Header(NamedTuple):
    """The tensors, in the order and at the places in which they lie in the file."""

    entries: dict[str, Entry]
    metadata: dict[str, str] | None


def byte_size(dtype: str, shape: list[int]) -> int:
    """The bytes in such a tensor, or -1 if it ends within one."""
    bits = DTYPES[dtype].bits * math.prod(shape)
    return -1 if bits % 8 else bits // 8


def is_text_map(value: object) -> bool:
    """Whether `value` maps strings to strings."""
    return isinstance(value, Mapping) and all(
        isinstance(text, str) for pair in value.items() for text in pair
    )


def _are_sizes(value: object) -> bool:
    return isinstance(value, list) and all(type(size) is int and 0 <= size < 2**63 for size in value)


def _has_possible_size(shape: list[int]) -> bool:
    """Whether arrays can have this shape. It stops early, since a long product would take minutes."""
    count = 1
    for length in shape:
        count *= length or 1
        if count >= 2**60:
            return False
    return True


def _entry(name: str, fields: Any, base: int) -> Entry:
    if not isinstance(fields, dict):
        raise Error(f"the header's entry for tensor {name!r} is no object")
    dtype, shape, offsets = fields.get("dtype"), fields.get("shape", ""), fields.get("data_offsets", "")
    if not isinstance(dtype, str) or dtype not in DTYPES:
        raise Error(f"tensor {name!r} has the unknown dtype {dtype!r}")
    if not _are_sizes(shape) or not _has_possible_size(shape):
        raise Error(f"tensor {name!r} has an impossible shape")
    if not _are_sizes(offsets) or len(offsets) != 2 or offsets[0] > offsets[1]:
        raise Error(f"tensor {name!r} has impossible offsets")
    if byte_size(dtype, shape) != offsets[1] - offsets[0]:
        raise Error(f"the shape and dtype of tensor {name!r} do not fit its offsets, {offsets}")
    return Entry(dtype, shape, base + offsets[0], base + offsets[1])


def fetch(content: Gatherer, start: int, length: int) -> bytearray:
    """Some bytes of `content`."""
    out = bytearray(length)
    content.fill([Selection(start, length)], [out])
    return out


def _read_json(content: Gatherer) -> tuple[dict[str, Any], int]:
    """The header's fields, and where it ends."""
    size = content.size
    if size < _LENGTH:
        raise Error("the content is too short for a safetensors file")
    length = int.from_bytes(fetch(content, 0, _LENGTH), "little")
    if length > min(_LONGEST, size - _LENGTH):
        raise Error(f"the content is no safetensors file: its header would have {length} bytes")
    end = _LENGTH + length
    text = bytearray()
    for start in range(_LENGTH, end, _STEP):
        text += fetch(content, start, min(_STEP, end - start))
        if text.find(0, start - _LENGTH) >= 0:
            raise Error("the safetensors header is no JSON: it holds a zero byte")
    try:
        fields = json.loads(text.decode())
    except (RecursionError, ValueError) as error:
        raise Error(f"the safetensors header is no JSON: {error}") from None
    if not isinstance(fields, dict):
        raise Error("the safetensors header is no JSON object")
    return fields, end


def read(content: Gatherer) -> Header:
    """The header of `content`. Its tensors fill the rest."""
    fields, end = _read_json(content)
    metadata = fields.pop(METADATA, None)
    if metadata is not None and not is_text_map(metadata):
        raise Error("the header's metadata does not map strings to strings")
    entries = [(name, _entry(name, own, end)) for name, own in fields.items()]
    entries.sort(key=lambda named: (named[1].start, named[1].stop))
    for name, entry in entries:
        if entry.start != end:
            raise Error(f"the offsets of tensor {name!r} overlap another's, or leave a gap")
        end = entry.stop
    if end != content.size:
        raise Error(f"the header's tensors end at byte {end}, but the content at {content.size}")
    return Header(dict(entries), metadata)


def write(
    kinds: Mapping[str, tuple[str, list[int]]], metadata: Mapping[str, str] | None
) -> tuple[bytes, list[str]]:
    """The head of a file whose tensors have these dtypes and shapes, and the order in which they follow."""
    ranks = list(DTYPES)
    names = sorted(kinds, key=lambda name: (ranks.index(kinds[name][0]), name))
    fields: dict[str, Any] = {} if metadata is None else {METADATA: dict(metadata)}
    start = 0
    for name in names:
        dtype, shape = kinds[name]
        stop = start + byte_size(dtype, shape)
        fields[name] = {"dtype": dtype, "shape": shape, "data_offsets": [start, stop]}
        start = stop
    text = json.dumps(fields, ensure_ascii=False, separators=(",", ":")).encode()
    text += b" " * (-len(text) % _LENGTH)
    if len(text) > _LONGEST:
        raise ValueError(f"the header would have {len(text)} bytes, and the format allows {_LONGEST}")
    return len(text).to_bytes(_LENGTH, "little") + text, names
