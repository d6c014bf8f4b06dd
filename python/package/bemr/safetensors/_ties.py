"""Finds PyTorch's tensors that share memory, as tied weights do."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from torch import Tensor


def _addresses(tensor: Tensor) -> range:
    """From its first byte to its last."""
    last = sum((length - 1) * stride for length, stride in zip(tensor.shape, tensor.stride(), strict=True))
    return range(tensor.data_ptr(), tensor.data_ptr() + (last + 1) * tensor.element_size())


def sharing_memory(tensors: Mapping[str, Tensor]) -> list[list[str]]:
    """The names of each group of two or more tensors whose memory overlaps, sorted."""
    places = [
        (str(tensor.device), _addresses(tensor).start, _addresses(tensor).stop, name)
        for name, tensor in tensors.items()
        if tensor.numel() and not tensor.is_meta and str(tensor.layout) == "torch.strided"
    ]
    groups: list[list[str]] = []
    end = ("", 0)
    for device, start, stop, name in sorted(places):
        if (device, start) >= end:
            groups.append([])
        groups[-1].append(name)
        end = max(end, (device, stop))
    return [sorted(group) for group in groups if len(group) > 1]


def covers(whole: Tensor, part: Tensor) -> bool:
    """Whether writing all of `whole` writes all of `part`."""
    own, other = _addresses(whole), _addresses(part)
    is_dense = len(own) == whole.numel() * whole.element_size()
    is_same_view = (own, whole.shape, whole.stride()) == (other, part.shape, part.stride())
    return is_same_view or (is_dense and own.start <= other.start and other.stop <= own.stop)


def tied_to(tensors: Mapping[str, Tensor]) -> dict[str, str]:
    """For each tensor that need not be stored, the name of a stored tensor that covers it."""
    ties: dict[str, str] = {}
    for group in sharing_memory(tensors):
        kept: list[str] = []
        for name in sorted(group, key=lambda name: -len(_addresses(tensors[name]))):
            whole = next((own for own in kept if covers(tensors[own], tensors[name])), None)
            if whole is None:
                kept.append(name)
            else:
                ties[name] = whole
    return ties
