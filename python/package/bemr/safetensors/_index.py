"""The `.json` index of a sharded model."""

import json
from pathlib import Path

from .._frames import decompress
from .._native import Error
from ._header import is_text_map

SUFFIX = ".bemr"


def is_index(path: str) -> bool:
    """Whether `path` names an index, compressed or not."""
    return path.removesuffix(SUFFIX).endswith(".json")


def compressed_or_plain(path: Path) -> Path:
    """`path` with `.bemr` added, unless only the plain file is there."""
    plain = path.with_name(path.name.removesuffix(SUFFIX))
    compressed = plain.with_name(plain.name + SUFFIX)
    return plain if plain.exists() and not compressed.exists() else compressed


def shards(index: Path) -> dict[Path, list[str]]:
    """The files that a sharded model's index names, and the tensors in each."""
    text = index.read_bytes()
    try:
        weight_map = json.loads(decompress(text) if index.suffix == SUFFIX else text)["weight_map"]
    except (KeyError, RecursionError, TypeError, ValueError):
        weight_map = None
    if not is_text_map(weight_map):
        raise Error(f"{index} is no JSON whose weight_map names a file for each tensor")
    shards: dict[Path, list[str]] = {}
    for name, file in weight_map.items():
        if not Path(file).name or Path(file).anchor or ".." in Path(file).parts:
            raise Error(f"{index} names the file {file!r}, which is outside its folder")
        shards.setdefault(compressed_or_plain(index.parent / file), []).append(name)
    return shards
