"""Makes and takes apart the tensors of NumPy and PyTorch. Each is imported when it is first asked for."""

from __future__ import annotations

import importlib
import sys
from typing import Any

from .. import _torch
from .._buffers import Buffer, as_array, readable
from ._header import DTYPES

_MODULES = {"numpy": "numpy", "np": "numpy", "pt": "torch", "torch": "torch", "pytorch": "torch"}
_DTYPES_BY_NAME = {dtype.name: name for name, dtype in DTYPES.items()}

# PyTorch counts these in pairs along the last axis, and the format singly.
_PAIRED = "F4"


class Framework:
    """Makes empty tensors, which are filled and then moved to `device`."""

    def __init__(self, name: str, device: Any) -> None:
        if name not in _MODULES:
            raise ValueError(f"the framework must be 'numpy' or 'pt', not {name!r}")
        self._module = importlib.import_module(_MODULES[name])
        self._is_torch = _MODULES[name] == "torch"
        self._device = None if device is None or str(device) == "cpu" else device
        if self._device is not None and not self._is_torch:
            raise ValueError(f"NumPy has no device {device!r}")

    def dtype(self, name: str) -> Any:
        """Its own dtype for the format's `name`."""
        own = DTYPES[name].name
        if self._is_torch:
            dtype = getattr(self._module, own, None)
        elif own.startswith(("bfloat", "float8")):
            try:
                dtype = getattr(importlib.import_module("ml_dtypes"), own, None)
            except ImportError as error:
                raise ImportError(f"NumPy needs the package ml_dtypes for tensors of {name}") from error
        else:
            dtype = own if DTYPES[name].bits >= 8 else None
        if dtype is None:
            raise TypeError(f"{self._module.__name__} has no dtype for tensors of {name}")
        return dtype

    def empty(self, dtype: str, shape: list[int]) -> Any:
        """A tensor whose memory has not been touched. `shape` is its own, as `own_shape` gives that."""
        if self._is_torch:
            return self._module.empty(shape, dtype=self.dtype(dtype), device="cpu")
        return self._module.empty(shape, self.dtype(dtype))

    def finish(self, tensor: Any) -> Any:
        """`tensor`, which has been filled with the file's bytes, as the caller wants it."""
        if sys.byteorder == "big" and (array := as_array(tensor)) is not None:
            array.byteswap(inplace=True)
        return tensor if self._device is None else tensor.to(self._device)


def own_shape(dtype: str, shape: list[int]) -> list[int]:
    """The shape that a framework gives a tensor of the format's `shape`."""
    if dtype != _PAIRED:
        return shape
    if shape[-1] % 2:
        raise TypeError(f"a tensor of {dtype} needs an even last dimension, not {shape[-1]}")
    return [*shape[:-1], shape[-1] // 2]


def kind_of(name: str, tensor: Any) -> tuple[str, list[int]]:
    """The dtype and shape that the format gives `tensor`."""
    if _torch.is_tensor(tensor):
        own = _torch.dtype_name(tensor)
    elif isinstance(tensor, getattr(sys.modules.get("numpy"), "generic", ())) or as_array(tensor) is not None:
        own = tensor.dtype.name
    else:
        raise TypeError(f"tensor {name!r} is a {type(tensor).__name__}, and not NumPy's or PyTorch's")
    dtype = _DTYPES_BY_NAME.get(own)
    shape = list(tensor.shape)
    if dtype is None or (dtype == _PAIRED and not shape):
        raise TypeError(f"safetensors has no dtype for {own}, which tensor {name!r} has")
    return dtype, [*shape[:-1], 2 * shape[-1]] if dtype == _PAIRED else shape


def stored_bytes(tensor: Any) -> Buffer:
    """The bytes of `tensor`, little-endian and in C order. They are copied only if they do not lie so."""
    import numpy as np

    array = np.asarray(as_array(tensor.cpu()) if _torch.is_tensor(tensor) else tensor)
    return readable(array.byteswap() if array.dtype.str.startswith(">") else array, "C")[0]
