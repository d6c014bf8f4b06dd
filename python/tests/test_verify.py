"""Whatever writes storage verifies its blocks, and a lack of memory is an exception."""

import os
import subprocess
import sys
import warnings

import h5py
import numpy as np
import pytest
import zarr
from conftest import walk

import bemr
import bemr.safetensors
from bemr.hdf5 import Bemr as Filter
from bemr.numcodecs import Bemr
from bemr.zarr import BemrCodec

VALUES = walk(100_000)


@pytest.fixture
def spoiled(monkeypatch):
    """Spoils the first attempt at each block."""
    if not os.environ.get("BEMR_HAS_FAULTS"):
        pytest.skip("BEMR_HAS_FAULTS does not say that the package was built with the feature __faults")
    monkeypatch.setenv("BEMR_SPOILED_ATTEMPTS", "1")


def is_sound(read):
    try:
        return np.asarray(read()).tobytes() == VALUES.tobytes()
    except OSError:
        return False


def write_file(path, **options):
    with bemr.open(path, "wb", **options) as file:
        file.write(VALUES)
    return lambda: np.frombuffer(bemr.decompress(path.read_bytes()), "u1")


def write_tensors(path, **options):
    bemr.safetensors.save_file({"a": VALUES}, path, **options)
    return lambda: bemr.safetensors.load_file(path, "numpy")["a"]


def write_frame(_, **options):
    frame = bemr.compress(VALUES, **options)
    return lambda: np.frombuffer(bemr.decompress(frame), "u1")


def write_array(_, **options):
    frame = bemr.compress_array(VALUES, **options)
    return lambda: bemr.decompress_array(frame)


@pytest.mark.parametrize(
    ("write", "by_default"),
    [(write_file, True), (write_tensors, True), (write_frame, False), (write_array, False)],
)
def test_a_spoiled_block_is_caught_with_a_warning(spoiled, tmp_path, write, by_default):
    with pytest.warns(RuntimeWarning, match="did not decode"):
        assert is_sound(write(tmp_path / "a", **({} if by_default else {"verify": True})))
    with warnings.catch_warnings(action="error"):
        assert not is_sound(write(tmp_path / "b", **({"verify": False} if by_default else {})))


def test_the_codecs_and_the_filter_always_verify(spoiled, tmp_path):
    for zarr_format, codec in [(3, BemrCodec()), (2, Bemr())]:
        with pytest.warns(RuntimeWarning, match="did not decode"):
            array = zarr.create_array({}, data=VALUES, compressors=codec, zarr_format=zarr_format)
        assert is_sound(lambda array=array: array[:])
    with h5py.File(tmp_path / "a.h5", "w", rdcc_nbytes=0) as file:
        dataset = file.create_dataset("a", data=VALUES, **Filter())
        assert is_sound(lambda: dataset[:]) and dataset.id.get_storage_size() < VALUES.nbytes


def test_verifying_changes_no_byte_and_no_configuration():
    assert bemr.compress(VALUES, verify=True) == bemr.compress(VALUES)
    assert BemrCodec().to_dict() == {"name": "bemr", "configuration": {"level": 3}}
    assert Bemr().get_config() == {"id": "bemr", "level": 3}


SHORT_OF_MEMORY = r"""
import io, re, resource, sys, bemr
data = bytes(i * i % 251 & i for i in range(256)) * 40_000 + bytes(range(256))
frame = bemr.compress(data[:999])
def write():
    with bemr.open(io.BytesIO(), "wb", level=9, block_size=4 << 20) as file:
        file.write(data)
smallest = lambda: bemr.compress(data, level=9, block_size=4 << 20)
calls = [smallest, lambda: bemr.compress(data, threads=2), write]
used = 1024 * int(re.search(r"VmSize:\s*(\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (used + (int(sys.argv[1]) << 20), -1))
for call in calls:
    try:
        call()
    except MemoryError:
        print("refused")
assert bemr.decompress(frame) == data[:999]
"""


@pytest.mark.skipif(sys.platform != "linux", reason="this system does not tell a process's memory")
@pytest.mark.parametrize("spare", [2, 5, 11, 17, 24, 33])
def test_a_lack_of_memory_is_an_exception(spare):
    result = subprocess.run(
        [sys.executable, "-c", SHORT_OF_MEMORY, str(spare)], capture_output=True, text=True
    )
    assert result.returncode == 0 and "refused" in result.stdout, result.stderr
