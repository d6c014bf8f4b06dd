"""The HDF5 filter. Importing this module gives it to h5py and netCDF4, and so to xarray.

Other programs find the filter once `HDF5_PLUGIN_PATH` names `PLUGIN_PATH`.
"""

import contextlib
import importlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from ._imports import once_imported
from ._settings import DEFAULT_LEVEL, checked_format, checked_level

__all__ = ["FILTER_ID", "PLUGIN_PATH", "Bemr"]

FILTER_ID = 48749
"""The filter's id. It is from the range for private use, and is not registered with The HDF Group."""

PLUGIN_PATH = str(Path(__file__).absolute().with_name("_hdf5_plugin"))
"""The folder of the plug-in, for `HDF5_PLUGIN_PATH`."""


class Bemr(Mapping[str, Any]):
    """The filter's arguments for h5py, as in `file.create_dataset("a", data=array, **Bemr())`.

    `compression=Bemr()` does the same. The type, byte order and row length come from the dataset.

    Args:
        level: 1 is the fastest, and 9 the smallest.
        format: The version of the frames. The default is 3.
    """

    filter_id = FILTER_ID
    """The filter's id, under the name that h5py reads."""

    def __init__(self, level: int = DEFAULT_LEVEL, *, format: int | None = None) -> None:
        words = (checked_level(level), checked_format(format) or 0)
        self._arguments: dict[str, Any] = {"compression": FILTER_ID, "compression_opts": words}

    @property
    def filter_options(self) -> tuple[int, ...]:
        """The filter's parameters, under the name that h5py reads."""
        return tuple(self._arguments["compression_opts"])

    def __hash__(self) -> int:
        return hash(self.filter_options)

    def __getitem__(self, name: str) -> Any:
        return self._arguments[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)


def _filter_class() -> int:
    """The address of the plug-in's description of the filter."""
    import ctypes

    (name,) = os.listdir(PLUGIN_PATH)
    get_info = ctypes.CDLL(os.path.join(PLUGIN_PATH, name)).H5PLget_plugin_info
    get_info.restype = ctypes.c_void_p
    return int(get_info())


def _give_to_h5py() -> None:
    try:
        h5py = importlib.import_module("h5py")
    except ModuleNotFoundError:
        return
    h5py.h5z.register_filter(_filter_class())
    # h5py takes an object of this class as `compression`.
    h5py.filters.FilterRefBase.register(Bemr)


def _give_to_netcdf(netcdf: ModuleType) -> None:
    """Its libhdf5 is found among the libraries that its extension links to, which Windows does not search."""
    import ctypes

    with contextlib.suppress(AttributeError):
        ctypes.CDLL(netcdf._netCDF4.__file__).H5Zregister(ctypes.c_void_p(_filter_class()))


_give_to_h5py()
# Importing netCDF4 changes the environment, so that is left to the program.
once_imported("netCDF4", _give_to_netcdf)
