"""Takes the place of `safetensors.torch`. What is written is compressed, and what is read may be plain too.

Each call also takes the options of `bemr.safetensors.save_file` or `load_file`, such as `base`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

import torch

from .._buffers import Buffer
from . import _reading, _shards, _ties, _writing
from ._base import PathLike
from ._options import LoadOptions, SaveOptions

__all__ = ["load", "load_file", "load_model", "save", "save_file", "save_model"]


def _check(tensors: Mapping[str, torch.Tensor]) -> None:
    """Refuses what the safetensors package refuses, with the same types of error."""
    if not isinstance(tensors, Mapping):
        raise ValueError(f"tensors must be a dict, not {type(tensors).__name__}")
    for name, tensor in tensors.items():
        if not isinstance(tensor, torch.Tensor):
            raise ValueError(f"{name!r} is a {type(tensor).__name__}, and not a tensor")
        if tensor.layout != torch.strided:
            raise ValueError(f"tensor {name!r} is sparse; call to_dense() on it first")
    if groups := _ties.sharing_memory(tensors):
        raise RuntimeError(f"{groups} share memory, and would be loaded apart; save_model stores them once")
    _check_contiguous(tensors, "call contiguous() on it first")


def _check_contiguous(tensors: Mapping[str, torch.Tensor], advice: str) -> None:
    for name, tensor in tensors.items():
        if not tensor.is_contiguous():
            raise ValueError(f"tensor {name!r} is not contiguous; {advice}")


def save(
    tensors: Mapping[str, torch.Tensor],
    metadata: Mapping[str, str] | None = None,
    **options: Unpack[SaveOptions],
) -> bytes:
    """Return the bytes of a compressed file of these tensors, which are contiguous and share no memory."""
    _check(tensors)
    return _writing.save(tensors, metadata, **options)


def save_file(
    tensors: Mapping[str, torch.Tensor],
    filename: PathLike,
    metadata: Mapping[str, str] | None = None,
    **options: Unpack[SaveOptions],
) -> None:
    """Write these tensors, which are contiguous and share no memory, as a compressed file of this name."""
    _check(tensors)
    _writing.save_file(tensors, filename, metadata, **options)


def load(data: Buffer, **options: Unpack[LoadOptions]) -> dict[str, torch.Tensor]:
    """Return the tensors in the bytes of a file."""
    return _reading.load(data, "pt", **options)


def load_file(
    filename: PathLike, device: Any = "cpu", *, backend: str = "mmap", **options: Unpack[LoadOptions]
) -> dict[str, torch.Tensor]:
    """Return the tensors in a file, on `device`."""
    return _shards.load_file(filename, "pt", device, backend=backend, **options)


def save_model(
    model: torch.nn.Module,
    filename: PathLike,
    metadata: Mapping[str, str] | None = None,
    force_contiguous: bool = True,
    **options: Unpack[SaveOptions],
) -> None:
    """Write the state of `model`. Tied weights are stored once, and the metadata says under which name.

    Raises:
        ValueError: A tensor is not contiguous, and `force_contiguous` is false.
    """
    state = model.state_dict()
    ties = _ties.tied_to(state)
    tensors = {name: tensor for name, tensor in state.items() if name not in ties}
    if not force_contiguous:
        _check_contiguous(tensors, "pass force_contiguous=True")
    _writing.save_file(tensors, filename, {**ties, **(metadata or {})} if ties else metadata, **options)


def load_model(
    model: torch.nn.Module,
    filename: PathLike,
    strict: bool = True,
    device: Any = "cpu",
    *,
    backend: str = "mmap",
    **options: Unpack[LoadOptions],
) -> tuple[list[str], list[str]]:
    """Load a file into `model`, and return the names that are missing from it and those that are unexpected.

    A weight that is tied to one in the file is not missing. One whose value another overwrites is unexpected.

    Raises:
        RuntimeError: There are names of either kind, and `strict` is true.
    """
    tensors = load_file(filename, device, backend=backend, **options)
    missing, unexpected = map(set, model.load_state_dict(tensors, strict=False))
    state = model.state_dict()
    for group in _ties.sharing_memory(state):
        loaded = [name for name in group if name in tensors]
        missing -= {name for name in group if any(_ties.covers(state[own], state[name]) for own in loaded)}
        if len(loaded) > 1:
            unexpected |= {name for name in loaded if not _holds(state[name], tensors[name])}
    if strict and (missing or unexpected):
        names = f"missing {sorted(missing)}, unexpected {sorted(unexpected)}"
        raise RuntimeError(f"the file does not fit {type(model).__name__}: {names}")
    return sorted(missing), sorted(unexpected)


def _holds(weight: torch.Tensor, loaded: torch.Tensor) -> bool:
    """Whether `weight` has just the bits that loading `loaded` gave it."""
    own, other = (each.contiguous().view(-1).view(torch.uint8) for each in (weight, loaded.to(weight)))
    return bool(torch.equal(own, other))
