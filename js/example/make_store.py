"""Writes the store that the example page draws: waves that spread from a point."""

import sys

import numpy as np
import zarr

time, y, x = np.ogrid[:16, -128:128, -192:192]
waves = (1000 * (1 + np.cos(np.hypot(x, y) / 8 - time / 2)) + time).round().astype("u2")
zarr.create_array(sys.argv[1], data=waves, chunks=(1, 128, 384), compressors={"name": "bemr"}, overwrite=True)
