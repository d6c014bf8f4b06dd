"""PyTorch's tensors as NumPy's arrays, with no copy. This never imports torch."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

if TYPE_CHECKING:
    import torch
    from numpy.typing import NDArray


def is_tensor(data: object) -> TypeGuard[torch.Tensor]:
    """Whether `data` is one of PyTorch's tensors."""
    tensor = getattr(sys.modules.get("torch"), "Tensor", None)
    return tensor is not None and isinstance(data, tensor)


def dtype_name(tensor: torch.Tensor) -> str:
    """A name such as "bfloat16"."""
    return str(tensor.dtype).removeprefix("torch.")


def _array_type(tensor: torch.Tensor) -> str:
    """NumPy's code for its dtype, or for integers as wide if NumPy lacks that."""
    name = dtype_name(tensor)
    size = tensor.element_size()
    has_kind = size > 1 and name.startswith(("int", "float", "complex")) and name != "complex32"
    return f"{'<' if sys.byteorder == 'little' else '>'}{name[0] if has_kind else 'u'}{size}"


class _Memory:
    """Shows NumPy the memory of a tensor, and keeps that alive.

    `Tensor.numpy` refuses some dtypes, and forbids the tensor ever to be resized. That ban cannot be
    lifted, and PyTorch has no other way to pin a storage. So the caller must not resize one during a call.
    """

    def __init__(self, tensor: torch.Tensor) -> None:
        self.storage = tensor.untyped_storage()
        self.__array_interface__: dict[str, Any] = {
            "version": 3,
            "data": (tensor.data_ptr(), False),
            "typestr": _array_type(tensor),
            "shape": tuple(tensor.shape),
            "strides": tuple(stride * tensor.element_size() for stride in tensor.stride()),
        }


def as_array(tensor: torch.Tensor, *, is_output: bool) -> NDArray[Any]:
    """The values of `tensor`, where they lie."""
    import numpy as np

    if not tensor.is_cpu:
        raise TypeError(f"the tensor is on {tensor.device}, and not on the CPU")
    if str(tensor.layout) != "torch.strided" or tensor.is_quantized or tensor.is_nested:
        raise TypeError("the tensor is sparse, quantized or nested, so its memory is not its values")
    if tensor.is_conj() or tensor.is_neg():
        if is_output:
            raise ValueError("the output tensor is a lazily negated or conjugated view")
        tensor = tensor.resolve_conj().resolve_neg()
    if tensor.numel() == 0:
        return np.empty(tuple(tensor.shape), _array_type(tensor))
    last = sum((length - 1) * stride for length, stride in zip(tensor.shape, tensor.stride(), strict=True))
    end = (tensor.storage_offset() + last + 1) * tensor.element_size()
    if tensor.data_ptr() == 0 or end > tensor.untyped_storage().nbytes():
        raise ValueError("the tensor has no memory of its own, as when that is freed or sharded")
    return np.asarray(_Memory(tensor))


def as_typed_array(tensor: torch.Tensor) -> tuple[NDArray[Any], str | None]:
    """The values of `tensor` in NumPy's dtype for them, or else as integers with the name in ml_dtypes."""
    array = as_array(tensor, is_output=False)
    name = dtype_name(tensor)
    if name.startswith(("bfloat16", "float8")):
        return array, name
    if name != "bool" and name != array.dtype.name:
        raise TypeError(f"a .npy file cannot describe the dtype {tensor.dtype}")
    return array.view(name), None
