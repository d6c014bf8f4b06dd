"""A SIMD entropy coder for arrays, model weights and codecs.

`compress_array` and `decompress_array` work on NumPy's arrays, `compress` and `decompress` on any buffer, and
`open` on files. `bemr.safetensors` stores models, and `bemr.models` codes bare messages. `bemr.numcodecs` and
`bemr.zarr` hold the codecs that those libraries find by the name "bemr".
"""

from ._arrays import compress_array, decompress_array
from ._file import BemrFile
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
from ._open import open

__all__ = [
    "BemrFile",
    "Error",
    "Salvaged",
    "SalvagedRange",
    "__version__",
    "compress",
    "compress_array",
    "decompress",
    "decompress_array",
    "decompress_range",
    "decompressed_size",
    "open",
    "salvage",
]
