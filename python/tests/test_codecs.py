import json
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import zarr
from conftest import walk
from zarr.codecs.numcodecs import Delta, Shuffle

import bemr
from bemr.numcodecs import Bemr
from bemr.zarr import BemrCodec

pytestmark = pytest.mark.filterwarnings("ignore:The data type", "ignore:this view has gaps")


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, check=True, text=True).stdout


def test_numcodecs_takes_any_array(array):
    codec = numcodecs.get_codec({"id": "bemr"})
    packed = codec.encode(array)
    out = bytearray(array.nbytes)
    assert codec.decode(packed) == codec.decode(np.frombuffer(packed, "u1"), out) == array.tobytes("A")


def test_codecs_equal_themselves_after_json_and_pickle():
    old, new = Bemr(np.int64(9)), BemrCodec(level=np.int64(9))
    assert numcodecs.get_codec(json.loads(json.dumps(old.get_config()))) == old != Bemr()
    assert BemrCodec.from_dict(json.loads(json.dumps(new.to_dict()))) == new != BemrCodec()
    assert pickle.loads(pickle.dumps((old, new))) == (old, new) and repr(old) == "Bemr(level=9)"
    assert BemrCodec.from_dict({"name": "bemr", "configuration": {}}) == BemrCodec()
    for make in [Bemr, BemrCodec]:
        with pytest.raises(ValueError):
            make(level=0)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_codecs_write_for_older_readers(zarr_format):
    store = {}
    named = (
        {"id": "bemr", "format": 2} if zarr_format == 2 else {"name": "bemr", "configuration": {"format": 2}}
    )
    array = zarr.create_array(
        store, shape=2000, chunks=1000, dtype="i8", compressors=named, zarr_format=zarr_format
    )
    pickle.loads(pickle.dumps(array))[:] = array[:] = walk(2000)
    if zarr_format == 2:
        assert json.loads(store[".zarray"].to_bytes())["compressor"] == {"id": "bemr", "level": 3}
    else:
        assert json.loads(store["zarr.json"].to_bytes())["codecs"][1]["configuration"] == {"level": 3}
        zarr.open_array(store)[:1000] = 1
    assert [chunk.to_bytes()[4] for name, chunk in store.items() if name[-1].isdigit()] == [2, 2]


@pytest.mark.parametrize("more", [{"shuffle": True}, {"configuration": {"level": 3, "shuffle": True}}])
def test_keys_that_the_codec_does_not_know_are_refused(more):
    store = {}
    zarr.create_array(store, data=walk(99), compressors=BemrCodec(format=2))
    assert np.array_equal(zarr.open_array(store)[:], walk(99))
    metadata = json.loads(store["zarr.json"].to_bytes())
    metadata["codecs"][1] |= more
    store["zarr.json"] = store["zarr.json"].from_bytes(json.dumps(metadata).encode())
    with pytest.raises(ValueError, match="shuffle"):
        zarr.open_array(store)


def test_one_codec_serves_eight_threads():
    codec = Bemr()

    def comes_back(size):
        values = (walk(size) / 100).astype(["f4", "f8", "i2"][size % 3])
        return codec.decode(codec.encode(values)) == values.tobytes()

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(comes_back, range(1, 200_000, 1999)))


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_zarr_stores_any_array(array, zarr_format):
    if array.dtype.names:
        array = array[["Order", "tag"]].astype([("Order", "<i8"), ("tag", "S3")])
    store = {}
    compressors = {"id": "bemr"} if zarr_format == 2 else {"name": "bemr"}
    chunks = tuple(length // 3 + 1 for length in array.shape)
    zarr.create_array(store, data=array, chunks=chunks, compressors=compressors, zarr_format=zarr_format)
    back = np.asarray(zarr.open_array(store)[...])
    assert back.astype(array.dtype).tobytes() == array.tobytes()


def test_zarr_chunks_are_steered_by_dtype_and_shape():
    grid = (walk((200, 300)) + 999 * np.arange(300)) / 100
    store = {}
    zarr.create_array(store, data=grid, chunks=grid.shape, compressors=BemrCodec())
    assert store["c/0/0"].to_bytes() == bemr.compress(grid)


@pytest.mark.filterwarnings("ignore:Numcodecs")
@pytest.mark.parametrize("data", [walk((300, 400)).astype("i4"), walk(100_000) / 100, walk(900).astype("i4")])
def test_zarr_chunks_are_searched_where_the_dtype_misleads(data):
    def chunk(before=(), **options):
        store = {}
        zarr.create_array(store, data=data, chunks=data.shape, compressors=[*before, BemrCodec()], **options)
        return store["c" + "/0" * data.ndim].to_bytes()

    assert len(chunk(serializer=zarr.codecs.BytesCodec(endian="big"))) < 1.01 * len(chunk())
    for packed in [chunk([Shuffle(elementsize=data.itemsize)]), chunk(filters=[Delta(dtype=data.dtype.str)])]:
        assert len(packed) < 1.03 * len(bemr.compress(bemr.decompress(packed)))


def test_zarr_works_with_shards_strings_and_other_byte_orders():
    grid = walk((60, 40))
    for data, options in [
        (grid, {"chunks": (10, 10), "shards": (30, 20)}),
        (grid, {"serializer": zarr.codecs.BytesCodec(endian="big")}),
        (grid, {"filters": zarr.codecs.TransposeCodec(order=(1, 0))}),
        (grid.astype(np.dtypes.StringDType()), {}),
    ]:
        assert np.array_equal(zarr.create_array({}, data=data, compressors=BemrCodec(), **options)[:], data)


def test_both_are_found_with_no_import(tmp_path):
    script = """
import sys, zarr, numpy as np
for version, codec in [(2, {"id": "bemr"}), (3, {"name": "bemr"})]:
    path = f"{sys.argv[1]}/{version}"
    zarr.create_array(path, data=np.arange(999), compressors=codec, zarr_format=version)
    print(zarr.open_array(path)[:].sum())
"""
    assert python("-c", script, tmp_path).split() == ["498501"] * 2


def test_a_cluster_of_processes_writes_and_reads_a_store(tmp_path):
    words = python(Path(__file__).parents[1] / "examples/dask_cluster.py", tmp_path / "store").split()
    assert words[-1] == "True" and int(words[4].rstrip(";")) < int(words[0]) / 7


@pytest.mark.parametrize(("zarr_format", "codec", "key"), [(3, BemrCodec(), "c/0"), (2, Bemr(), "0")])
def test_a_sparse_chunk_of_over_four_gibibytes_is_read(tmp_path, zarr_format, codec, key):
    if not os.environ.get("BEMR_LARGE"):
        pytest.skip("BEMR_LARGE is not set, and this takes 5 GB of memory")
    values = np.zeros((1 << 29) + 1, "i8")
    values[-1] = 7
    options = {"dtype": values.dtype, "compressors": codec, "zarr_format": zarr_format}
    array = zarr.create_array(tmp_path, shape=values.shape, chunks=values.shape, **options)
    # Zarr itself takes several times a chunk's size to write it.
    (tmp_path / key).parent.mkdir(exist_ok=True)
    (tmp_path / key).write_bytes(bemr.compress(values))
    assert list(array[-2:]) == [0, 7]
