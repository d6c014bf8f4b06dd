"""Turns an index into the runs of bytes that it takes from a tensor in C order."""

import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from ._errors import SliceIndexError


class Selection(NamedTuple):
    """Evenly spaced runs of bytes, as the native module takes them."""

    start: int
    run: int
    """The bytes in each."""
    axes: Sequence[tuple[int, int]] = ()
    """For each axis outside a run, from the outermost, its count and the bytes in its step."""

    @property
    def size(self) -> int:
        """The bytes in all runs."""
        return self.run * math.prod(count for count, _ in self.axes)


def _is_integer(part: Any) -> bool:
    is_mask = isinstance(part, bool) or "bool" in str(getattr(part, "dtype", ""))
    return hasattr(part, "__index__") and getattr(part, "ndim", 0) == 0 and not is_mask


def is_basic(index: Any) -> bool:
    """Whether `index` has only integers, slices, None and an ellipsis."""
    parts = index if isinstance(index, tuple) else (index,)
    return all(part is None or part is ... or isinstance(part, slice) or _is_integer(part) for part in parts)


def _spelled_out(index: Any, dimensions: int) -> list[Any]:
    """The parts of `index`, with a whole slice for each axis that it leaves out."""
    parts = list(index) if isinstance(index, tuple) else [index]
    missing = dimensions - sum(part is not None and part is not ... for part in parts)
    ellipses = [place for place, part in enumerate(parts) if part is ...]
    if missing < 0:
        raise SliceIndexError(f"too many indices for a tensor of {dimensions} dimensions")
    if len(ellipses) > 1:
        raise SliceIndexError("an index can have only one ellipsis")
    place = ellipses[0] if ellipses else len(parts)
    parts[place : place + 1] = [slice(None)] * missing
    return parts


def _taken(part: Any, length: int) -> range:
    """The places that `part` takes of an axis."""
    if isinstance(part, slice):
        taken = range(length)[part]
        if taken.step < 0:
            raise ValueError("a slice's step must be greater than zero")
        return taken
    place = operator.index(part)
    if not -length <= place < length:
        raise SliceIndexError(f"index {place} is out of bounds for a dimension of size {length}")
    return range(place % length, place % length + 1)


def select(start: int, shape: Sequence[int], item_size: int, index: Any) -> tuple[Selection, list[int]]:
    """What a basic `index` takes of the tensor at `start`, and the shape of that."""
    result: list[int] = []
    axes: list[tuple[int, int]] = []
    axis = 0
    for part in _spelled_out(index, len(shape)):
        if part is None:
            result.append(1)
            continue
        taken = _taken(part, shape[axis])
        axis += 1
        stride = item_size * math.prod(shape[axis:])
        start += taken.start * stride
        if len(taken) > 1:
            axes.append((len(taken), taken.step * stride))
        if isinstance(part, slice):
            result.append(len(taken))
    if 0 in result:
        return Selection(0, 0), result
    run = item_size
    while axes and axes[-1][1] == run:
        run *= axes.pop()[0]
    return Selection(start, run, axes), result
