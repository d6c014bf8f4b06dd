"""Frames that hold a whole array, as a `.npy` file. NumPy is imported when they are first used."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _native, _torch
from ._buffers import Buffer, as_array, is_in_c_order, readable, readable_base
from ._settings import DEFAULT_LEVEL, checked_threads, settings, whole

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def compress_array(
    array: ArrayLike | Buffer,
    *,
    level: int = DEFAULT_LEVEL,
    threads: int = 1,
    type: str | None = None,
    channels: int | None = None,
    block_size: int | None = None,
    checksum: bool = True,
    format: int | None = None,
    verify: bool = False,
    base: Buffer | None = None,
) -> bytes:
    """Compress an array with its dtype, shape and order. The options are those of `compress`.

    The frame's content is a `.npy` file, which `bemr -d` restores. A view with gaps is stored in Fortran
    order if its strides rise, and otherwise in C order. As with `np.save`, a dtype's metadata is dropped.
    PyTorch's tensors come back as NumPy's arrays, which get bf16 and fp8 from the package ml_dtypes.
    A `base` is an earlier version of the array, in any order, or the bytes of its `.npy` file.

    Raises:
        TypeError: The array holds Python objects or has a mask, or no `.npy` file can describe its dtype.
    """
    import numpy as np

    from . import _npy

    if isinstance(array, np.ma.MaskedArray):
        raise TypeError("a .npy file has no room for a mask; compress the array's data and mask apart")
    foreign_type = None
    if _torch.is_tensor(array):
        array, foreign_type = _torch.as_typed_array(array)
    array = np.asarray(array)
    is_fortran = not array.flags.c_contiguous and is_in_c_order(array.shape[::-1], array.strides[::-1])
    buffer, hint = readable(array, "F" if is_fortran else "C")
    if foreign_type == "bfloat16":
        hint = hint._replace(type="bf16")
    head = _npy.write(foreign_type or _npy.description(array.dtype), array.shape, is_fortran=is_fortran)
    if base is not None:
        hint = hint.for_differences()
    checked = settings(hint, level, threads, block_size, checksum, type, channels, format, verify=verify)
    return _native.compress_after(head, buffer, checked, readable_base(base, "F" if is_fortran else "C"))


def decompress_array(
    data: Buffer, *, threads: int = 1, limit: int | None = None, base: Buffer | None = None
) -> NDArray[Any]:
    """Return the array in a frame of `compress_array`, or in any compressed `.npy` file. It is writable.

    The options are those of `decompress`.

    Raises:
        Error: As in `decompress`, or the content is no `.npy` file, or one of Python objects.
    """
    import numpy as np

    from . import _npy

    buffer, _ = readable(data)
    threads = checked_threads(threads)
    limit = None if limit is None else whole("limit", limit)
    content = np.empty(_native.allowed_size(buffer, limit), np.uint8)
    try:
        _native.decompress_into(buffer, content, threads, limit, readable_base(base, "C"))
    except _native.Error:
        # The base must be read in the array's order, which only the content tells.
        if (array := as_array(base)) is None or array.ndim < 2:
            raise
        _native.decompress_into(buffer, content, threads, limit, readable_base(base, "F"))
    header, start = _npy.read(content.data)
    try:
        return np.ndarray(header.shape, header.dtype, content, start, order="F" if header.is_fortran else "C")
    except (OverflowError, ValueError) as error:
        raise _native.Error(f"the .npy header has an impossible shape: {error}") from error
