import array as std_array
import ctypes
import mmap
import pickle
import subprocess
import tracemalloc

import numpy as np
import pytest
from conftest import walk

import bemr


@pytest.mark.filterwarnings("ignore:this view has gaps")
@pytest.mark.parametrize("level", [1, 3, 9])
def test_any_array_comes_back_in_memory_order(array, level):
    packed = bemr.compress(array, level=level)
    assert bemr.decompress(packed) == array.tobytes(order="A")
    assert bemr.decompressed_size(packed) == array.nbytes
    out = np.empty(array.shape, array.dtype, "F" if np.isfortran(array) else "C")
    assert bemr.decompress(packed, out=out) is out
    assert out.tobytes() == array.tobytes()


def test_any_buffer_is_taken(text):
    mapped = mmap.mmap(-1, len(text))
    mapped.write(text)
    for data in [
        b"",
        text,
        bytearray(text),
        mapped,
        memoryview(text)[5::3],
        memoryview(text).cast("d"),
        memoryview(np.asfortranarray(walk((30, 40)))),
        std_array.array("i", range(9999)),
        (ctypes.c_double * 3)(1, 2, 3),
        np.float32(2.5),
        np.ma.array([[1, 2], [3, 4]]),
    ]:
        assert bemr.decompress(bytearray(bemr.compress(data))) == memoryview(data).tobytes("A")


def test_a_buffer_is_not_copied():
    zeros = np.zeros((2000, 1000), order="F")
    tracemalloc.start()
    bemr.decompress(bemr.compress(zeros), out=zeros)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


def test_dtype_and_shape_steer_the_coding():
    rng = np.random.default_rng(1)
    grid = (rng.integers(0, 30_000, 300) + rng.integers(0, 2, (200, 300))).astype("<i2")
    named = bemr.compress(grid.tobytes(), type="i16", channels=300)
    assert bemr.compress(grid) == named == bemr.compress(grid.T) == bemr.compress(memoryview(grid))
    assert len(bemr.compress(grid.astype(">i2"))) == len(named) < grid.nbytes / 5
    assert bemr.compress(grid.ravel()) == named
    prices = walk(50_000) / 100
    assert len(bemr.compress(prices.tobytes())) < len(bemr.compress(prices, type="bytes")) / 5


def test_the_command_reads_and_writes_the_same_frames(text, command):
    data = text + (walk(50_000) / 100).tobytes()
    for level in [1, 3, 9]:
        packed = subprocess.run([command, f"-{level}"], input=data, capture_output=True, check=True).stdout
        assert packed == bemr.compress(data, level=level, threads=0)
    assert subprocess.run([command, "-d"], input=packed, capture_output=True, check=True).stdout == data


def test_long_calls_write_the_same_frame_as_a_file(text, tmp_path):
    data = text * 100
    with bemr.open(tmp_path / "a", "wb", block_size=99_999) as file:
        file.write(data)
    packed = bemr.compress(data, threads=0, block_size=99_999)
    assert packed == (tmp_path / "a").read_bytes()
    assert bemr.decompress(packed + bemr.compress(b""), threads=0) == data
    with pytest.raises(bemr.Error, match="corrupt data in block 700"):
        bemr.decompress(packed[:-11_300] + bytes(10) + packed[-11_290:])


def test_more_than_two_gibibytes_pass_in_one_call():
    data = np.zeros((2 << 30) + 12_345, "u1")
    data[::4_000_037] = data[-1] = 7
    packed = bemr.compress(data)
    back = np.frombuffer(bemr.decompress(packed), "u1")
    assert back.size == data.size and np.array_equal(np.flatnonzero(back), np.flatnonzero(data))
    assert bemr.decompress_range(packed, data.size - 2) == b"\0\7"


def test_bad_data_raises_an_error_that_names_the_cause(text):
    packed = bemr.compress(text)
    for data, cause in [
        (b"plain text", "not in bemr format"),
        (b"", "truncated"),
        (packed[:-1], "truncated"),
        (packed + b"more", "trailing bytes"),
        (packed[:4] + b"\x63" + packed[5:], "version 99 needs a newer bemr"),
        (packed[:999] + bytes(9) + packed[1008:], "corrupt data in block 0"),
    ]:
        with pytest.raises(bemr.Error, match=cause) as caught:
            bemr.decompress(data)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(bemr.Error, match="limit of 699999"):
        bemr.decompress(packed, limit=699_999)
    with pytest.raises(bemr.Error, match="limit"):
        bemr.decompress(bemr.compress(bytes(4 << 20), block_size=4 << 20) * 2000)


def test_a_bad_output_buffer_is_refused():
    packed = bemr.compress(bytes(800))
    both = bytearray(packed.ljust(800))
    for out, cause in [
        (bytes(800), "read-only"),
        (np.frombuffer(bytes(800)), "read-only"),
        (bytearray(799), "799 bytes, but the content has 800"),
        (np.zeros(101), "808 bytes"),
        (np.zeros(200)[::2], "not contiguous"),
        (memoryview(bytearray(1600))[::2], "not contiguous"),
    ]:
        with pytest.raises(ValueError, match=cause):
            bemr.decompress(packed, out=out)
    with pytest.raises(ValueError, match="overlaps"):
        bemr.decompress(memoryview(both)[: len(packed)], out=both)
    with pytest.raises(TypeError, match="pointers"):
        bemr.decompress(packed, out=np.empty(100, object))


def test_bad_arguments_are_refused():
    objects = np.array([None])
    for data in ["text", 5, None, [1], objects, memoryview(objects), np.zeros(1, [("a", object)])]:
        with pytest.raises(TypeError):
            bemr.compress(data)
    for options in [{"level": 0}, {"level": 256}, {"threads": -1}, {"block_size": 1}, {"type": "f33"}]:
        with pytest.raises(ValueError, match=next(iter(options))):
            bemr.compress(b"", **options)
    for options in [{"level": 1.5}, {"threads": "2"}, {"type": 4}]:
        with pytest.raises(TypeError):
            bemr.compress(b"", **options)


def test_ranges_equal_slices(text):
    packed = bemr.compress(text[:1000]) + bemr.compress(text[1000:])
    for start, stop in [(0, 0), (990, 1010), (200_000, 600_000), (699_999, None), (700_000, None)]:
        assert bemr.decompress_range(packed, start, stop) == text[start:stop]
    for start, stop in [(-1, 5), (5, 4), (0, 700_001), (700_001, None)]:
        with pytest.raises(ValueError):
            bemr.decompress_range(packed, start, stop)


def test_salvage_keeps_the_sound_blocks(text):
    packed = bytearray(bemr.compress(text))
    assert bemr.salvage(packed) == bemr.Salvaged(text, ((0, 700_000, "verified"),), None, True)
    packed[5000] ^= 1
    salvaged = bemr.salvage(packed)
    assert [each.status for each in salvaged.ranges] == ["unverified", "lost", "verified"]
    assert salvaged.data[262_144:] == text[262_144:] and salvaged.damage == "corrupt data in block 0"
    with pytest.raises(bemr.Error):
        bemr.salvage(text)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_format_can_be_written(version, tmp_path):
    grid = np.arange(30_000).reshape(100, 300) % 7
    for data in (grid, grid.astype(">i2"), grid.astype("u1"), grid.tobytes()):
        frame = bemr.compress(data, format=version)
        assert frame[4] == version and bemr.decompress(frame) == bytes(memoryview(data))
    frame = bemr.compress_array(grid, format=version)
    assert frame[4] == version and np.array_equal(bemr.decompress_array(frame), grid)
    with bemr.open(tmp_path / "file", "wb", format=version) as file:
        file.write(b"abc")
    assert (tmp_path / "file").read_bytes()[4] == version
    with pytest.raises(ValueError, match="format must be from 1 to 4"):
        bemr.compress(b"", format=5)
