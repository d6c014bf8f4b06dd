"""The HDF5 filter. Importing this module lets h5py read and write it, if h5py is installed.

Other programs, and the netCDF4 package, find the filter once `HDF5_PLUGIN_PATH` names `PLUGIN_PATH`.
"""

import importlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ._settings import DEFAULT_LEVEL, checked_format, checked_level

__all__ = ["FILTER_ID", "PLUGIN_PATH", "Bemr"]

FILTER_ID = 48749
"""The filter's id. It is from the range for private use, and is not registered with The HDF Group."""

PLUGIN_PATH = str(Path(__file__).absolute().with_name("_hdf5_plugin"))
"""The folder of the plug-in, for `HDF5_PLUGIN_PATH`."""


class Bemr(Mapping[str, Any]):
    """The filter's arguments for h5py, as in `file.create_dataset("a", data=array, **Bemr())`.

    The type, byte order and row length come from the dataset.

    Args:
        level: 1 is the fastest, and 9 the smallest.
        format: The version of the frames. The default is the newest.
    """

    def __init__(self, level: int = DEFAULT_LEVEL, *, format: int | None = None) -> None:
        words = (checked_level(level), checked_format(format) or 0)
        self._arguments = {"compression": FILTER_ID, "compression_opts": words}

    def __getitem__(self, name: str) -> Any:
        return self._arguments[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)


def _register() -> None:
    """Gives the filter to h5py's own libhdf5."""
    try:
        h5py = importlib.import_module("h5py")
    except ModuleNotFoundError:
        return
    import ctypes

    (name,) = os.listdir(PLUGIN_PATH)
    get_info = ctypes.CDLL(os.path.join(PLUGIN_PATH, name)).H5PLget_plugin_info
    get_info.restype = ctypes.c_void_p
    h5py.h5z.register_filter(get_info())


_register()
