"""A SIMD entropy coder for arrays, model weights and codecs.

`compress` and `decompress` work on any buffer, and `open` on files. `bemr.models` codes bare messages, and
`bemr.numcodecs` and `bemr.zarr` hold the codecs that those libraries find by the name "bemr".
"""

from ._file import BemrFile, open
from ._frames import (
    Salvaged,
    SalvagedRange,
    compress,
    decompress,
    decompress_range,
    decompressed_size,
    salvage,
)
from ._native import VERSION as __version__
from ._native import Error

__all__ = [
    "BemrFile",
    "Error",
    "Salvaged",
    "SalvagedRange",
    "__version__",
    "compress",
    "decompress",
    "decompress_range",
    "decompressed_size",
    "open",
    "salvage",
]
