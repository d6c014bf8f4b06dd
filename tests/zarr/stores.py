"""Python's part of `.ci/zarr`: `create FOLDER`, `write ARRAY...` or `check ARRAY...`."""

import json
import sys
from pathlib import Path

import jsonschema
import numpy as np
import zarr

SHAPE = (300, 200)
KINDS = {
    "format-2": {"zarr_format": 2, "compressors": {"id": "bemr"}},
    "format-3": {"compressors": {"name": "bemr", "configuration": {"level": 9}}},
    "big-endian": {"compressors": {"name": "bemr"}, "serializer": zarr.codecs.BytesCodec(endian="big")},
    "sharded": {"compressors": {"name": "bemr"}, "shards": (256, 128)},
}
SCHEMA = json.loads((Path(__file__).parents[2] / "docs/zarr-codec/schema.json").read_text())

command, *paths = sys.argv[1:]
values = (np.arange(np.prod(SHAPE)) ** 2 // 1000 % 90_001 / 100).reshape(SHAPE)
for path in map(Path, paths):
    if command == "create":
        for name, options in KINDS.items():
            zarr.create_array(path / name, shape=SHAPE, chunks=(128, 64), dtype="f8", **options)
    elif command == "write":
        zarr.open_array(path)[:] = values
    else:
        assert np.array_equal(zarr.open_array(path)[:], values), path
        stored = sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
        assert stored < values.nbytes / 3, (path, stored)
        if path.name == "format-3":
            jsonschema.validate(json.loads((path / "zarr.json").read_text())["codecs"][1], SCHEMA)
