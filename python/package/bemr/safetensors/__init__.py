"""Compressed safetensors files, with the calls of the safetensors package.

`model.safetensors.bemr` is that file as the `bemr` command compresses it, so `bemr -d` restores it. Plain
safetensors files are read too. The modules `torch` and `numpy` take the place of the package's own.
Frameworks are "numpy" and "pt". NumPy gets bf16 and fp8 from the package ml_dtypes.
"""

from ._errors import SafetensorError
from ._pretrained import from_pretrained
from ._reading import TensorSlice, safe_open
from ._shards import load_file
from ._writing import save_file

__all__ = ["SafetensorError", "TensorSlice", "from_pretrained", "load_file", "safe_open", "save_file"]
