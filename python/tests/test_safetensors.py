"""`bemr.safetensors` with NumPy, beside the safetensors package."""

import json
import os
import random
import subprocess
from concurrent.futures import ThreadPoolExecutor

import ml_dtypes
import numpy as np
import pytest
import safetensors
import safetensors.numpy
from conftest import memory_for, walk, weights

import bemr
from bemr.safetensors import load_file, safe_open, save_file

DTYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "c8", ml_dtypes.bfloat16]
DTYPES += [
    getattr(ml_dtypes, f"float8_{name}") for name in ["e4m3fn", "e5m2", "e4m3fnuz", "e5m2fnuz", "e8m0fnu"]
]
TENSORS = {np.dtype(dtype).name: np.abs(walk((30, 7))).astype(dtype) for dtype in DTYPES} | {
    "scalar": np.array(2.5),
    "empty": np.zeros((0, 3), "f4"),
    'é "\n': np.arange(3),
    "large": weights((40, 90, 300)),
}


def assert_same(tensors, expected):
    assert tensors.keys() == expected.keys()
    for name, own in tensors.items():
        other = np.asarray(expected[name])
        assert (own.dtype, own.shape, own.tobytes()) == (other.dtype, other.shape, other.tobytes()), name
        assert own.flags.writeable and own.flags.c_contiguous


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.safetensors.bemr"


@pytest.fixture(params=["compressed", "saved"])
def model(request, path):
    if request.param == "saved":
        save_file(TENSORS, path, {"format": "np"})
    else:
        path.write_bytes(bemr.compress(safetensors.numpy.save(TENSORS, {"format": "np"})))
    return path


@pytest.mark.parametrize("metadata", [None, {"note": "é\n"}])
def test_the_command_restores_the_file_of_the_package(path, command, metadata):
    save_file(TENSORS, path, metadata)
    subprocess.run([command, "-d", path], check=True)
    assert path.with_suffix("").read_bytes() == safetensors.numpy.save(TENSORS, metadata)


def test_a_file_opens_as_in_the_package(model):
    model.with_suffix("").write_bytes(bemr.decompress(model.read_bytes()))
    with safe_open(model, "numpy") as own, safetensors.safe_open(model.with_suffix(""), "numpy") as other:
        assert (own.keys(), own.metadata()) == (other.keys(), other.metadata())
        for name in TENSORS:
            part, expected = own.get_slice(name), other.get_slice(name)
            assert (part.get_shape(), part.get_dtype()) == (expected.get_shape(), expected.get_dtype())
        with ThreadPoolExecutor(4) as pool:
            assert_same(dict(zip(TENSORS, pool.map(own.get_tensor, TENSORS), strict=True)), TENSORS)
        with pytest.raises(KeyError):
            own.get_tensor("absent")
    with pytest.raises(ValueError, match="closed"):
        own.keys()
    for threads in [0, 1]:
        assert_same(load_file(model, "np", threads=threads), TENSORS)


def test_any_slice_is_that_of_the_array(model):
    rng = random.Random(1)
    whole = TENSORS["large"]

    def part(length):
        ends = [rng.choice([None, rng.randint(-length - 2, length + 2)]) for _ in range(2)]
        return rng.choice([rng.randrange(-length, length), slice(None), slice(*ends), slice(*ends, 3)])

    indexes = [tuple(map(part, whole.shape[: rng.randint(0, 3)])) for _ in range(300)]
    indexes += [
        ...,
        (..., 5),
        (None, 1, ..., None),
        np.int8(3),
        [2, 0],
        (0, [1, 1]),
        True,
        whole[:, 0, 0] > 0,
    ]
    with safe_open(model, "numpy") as file:
        tensor = file.get_slice("large")
    for index in indexes:
        assert tensor[index].shape == whole[index].shape and np.array_equal(tensor[index], whole[index])
    for index in [40, -41, (0, 0, 0, 0), (..., ...)]:
        with pytest.raises(IndexError):
            tensor[index]
    with pytest.raises(ValueError):
        tensor[::-1]


def test_tensors_are_saved_however_they_lie(path):
    grid = walk((50, 60))
    save_file({"a": grid.T, "b": grid[::2], "c": grid.astype(">f4"), "d": np.float32(1.5)}, path)
    expected = {"a": grid.T, "b": grid[::2], "c": grid.astype("f4"), "d": np.float32(1.5)}
    assert_same(load_file(path, "numpy"), expected)
    save_file({}, path, {})
    assert load_file(path, "numpy") == safe_open(path, "numpy").metadata() == {}


def test_each_type_is_named_to_the_encoder(path):
    tensors = {f"{i}": np.arange(100, dtype="i8") * (12_345 + i) for i in range(50)} | {"w": weights(999)}
    save_file(tensors, path)
    assert path.stat().st_size < len(bemr.compress(safetensors.numpy.save(tensors), type="bytes")) / 2


def test_a_failed_save_leaves_what_was_there(path):
    class Shrinking(dict):
        def __getitem__(self, name):
            return np.zeros(1)

    path.write_bytes(b"before")
    for tensors, metadata in [
        ({"a": np.array(["text"])}, None),
        ({"a": [1]}, None),
        ({1: np.zeros(1)}, None),
        ({"__metadata__": np.zeros(1)}, None),
        ({}, {"a": 1}),
        (Shrinking(a=np.zeros(9)), None),
    ]:
        with pytest.raises((RuntimeError, TypeError, ValueError)):
            save_file(tensors, path, metadata)
        assert os.listdir(path.parent) == [path.name] and path.read_bytes() == b"before"


def test_damage_costs_only_the_blocks_that_it_is_in(model):
    packed = bytearray(model.read_bytes())
    packed[len(packed) // 2] ^= 1
    model.write_bytes(packed)
    with safe_open(model, "numpy") as file:
        with pytest.raises(bemr.Error, match="large"):
            file.get_tensor("large")
        others = {name: own for name, own in TENSORS.items() if name != "large"}
        assert_same({name: file.get_tensor(name) for name in others}, others)
        assert np.array_equal(file.get_slice("large")[::39], TENSORS["large"][::39])
    with pytest.raises(bemr.Error):
        load_file(model, "numpy")
    model.write_bytes(packed[:-1])
    with pytest.raises(bemr.Error, match="truncated"):
        load_file(model, "numpy")


def tensor(shape=(2,), offsets=(0, 8), dtype="F32"):
    return {"dtype": dtype, "shape": shape, "data_offsets": offsets}


@pytest.mark.parametrize(
    "header",
    [
        {"a": tensor([2**40], [0, 2**42])},
        {"a": tensor([2**40])},
        {"a": tensor([2**62] * 1000)},
        {"a": tensor(), "b": tensor([0, 2**62, 2**62], [8, 8])},
        {"a": tensor([-2, -1])},
        {"a": tensor([2.0])},
        {"a": tensor(offsets=[8, 0])},
        {"a": tensor(offsets=[0, 4, 8])},
        {"a": tensor([1], [4, 8])},
        {"a": tensor([1], [0, 4])},
        {"a": tensor(), "b": tensor()},
        {"a": tensor(dtype="F128")},
        {"a": tensor(dtype=[])},
        {"a": tensor(), "__metadata__": {"b": 1}},
        {"a": 1},
        [],
        b"{",
        b"\xff",
        pytest.param(b"[" * 100_000, id="deep"),
    ],
)
def test_a_header_that_lies_is_refused(path, header):
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    path.write_bytes(bemr.compress(len(text).to_bytes(8, "little") + text + bytes(8)))
    with pytest.raises(bemr.Error):
        safe_open(path, "numpy")


def test_other_content_and_too_much_are_refused(path):
    for content in [b"", b"short", b"\xff" * 100, (9 << 20).to_bytes(8, "little") + bytes(10 << 20)]:
        path.write_bytes(bemr.compress(content))
        with pytest.raises(bemr.Error):
            load_file(path, "numpy")
    save_file({"a": np.zeros(1000)}, path)
    with pytest.raises(bemr.Error, match="limit"):
        load_file(path, "numpy", limit=7999)
    with pytest.raises(ValueError, match="framework"):
        load_file(path, "tf")
    with pytest.raises(FileNotFoundError):
        load_file(path.with_name("absent"), "numpy")


def test_a_sharded_model_loads_by_its_index(tmp_path):
    weight_map = {name: f"model-{place % 3}.safetensors" for place, name in enumerate(TENSORS)}
    for shard in set(weight_map.values()):
        save_file(
            {name: TENSORS[name] for name in TENSORS if weight_map[name] == shard}, tmp_path / f"{shard}.bemr"
        )
    index = tmp_path / "model.safetensors.index.json"
    index.write_text(json.dumps({"weight_map": weight_map}))
    index.with_suffix(".json.bemr").write_bytes(bemr.compress(index.read_bytes()))
    assert_same(load_file(index, "numpy"), TENSORS)
    assert_same(load_file(f"{index}.bemr", "numpy"), TENSORS)
    for wrong in [{"absent": "model-0.safetensors"}, {"a": "../model"}, {"a": "/model"}, {"a": 1}, None]:
        index.write_text(json.dumps({"weight_map": wrong}))
        with pytest.raises(bemr.Error):
            load_file(index, "numpy")


def test_loading_needs_little_more_than_the_model_and_saving_little_at_all(path):
    layer = weights(1 << 19)
    save_file({f"{i}": layer for i in range(50)}, path)
    setup = f"from bemr.safetensors import *; path = {str(path)!r}"
    memory, size = memory_for(setup, "sum(own.nbytes for own in load_file(path, 'np', threads=4).values())")
    assert 0.9 * size < memory < 1.1 * size
    memory, _ = memory_for(
        f"{setup}; model = load_file(path, 'np')", "save_file(model, path, threads=2) or 0"
    )
    assert memory < 0.2 * size
