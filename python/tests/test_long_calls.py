"""Results that are too long to copy."""

import io

import numpy as np
import pytest
from conftest import memory_for, weights

import bemr

MIB = 1 << 20


def misleading(is_sparse):
    """Noise where the size is probed and zeros elsewhere, or the reverse."""
    data = np.frombuffer(np.random.default_rng(1).bytes(72 * MIB), "u1").reshape(9, -1).copy()
    data[:, slice(2 * MIB, None) if is_sparse else slice(MIB, 2 * MIB)] = 0
    return data.tobytes()


@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_frame_of_any_size_is_that_of_a_file(is_sparse):
    data = misleading(is_sparse)
    with bemr.open(beneath := io.BytesIO(), "wb") as file:
        file.write(data)
    packed = bemr.compress(data, threads=2)
    assert type(packed) is bytes and packed == beneath.getvalue() and hash(packed) == hash(beneath.getvalue())
    assert bemr.decompress(packed, threads=2) == data
    assert bemr.decompress_range(packed, 12_345, len(data) - 1) == data[12_345:-1]
    with pytest.raises(bemr.Error):
        bemr.decompress(packed[:-1000] + bytes([packed[-1000] ^ 1]) + packed[-999:])


@pytest.mark.parametrize("call", ["compress(data)", "decompress(packed)", "open(path).read()"])
def test_a_call_needs_little_more_than_its_result(tmp_path, call):
    path = tmp_path / "a"
    path.write_bytes(bemr.compress(weights(20 * MIB)))
    setup = f"path = {str(path)!r}; packed = open(path, 'rb').read(); data = bemr.decompress(packed)"
    memory, size = memory_for(setup, f"len(bemr.{call})")
    assert 0.9 * size < memory < 1.2 * size


def test_long_reads_end_where_the_content_does(tmp_path):
    data = weights(3 * MIB).tobytes()
    packed = bemr.compress(data)
    (tmp_path / "a").write_bytes(packed + packed)
    with bemr.open(tmp_path / "a") as file:
        assert file.read(7) == data[:7]
        assert file.read(5 * MIB) == data[7 : 7 + 5 * MIB]
        assert file.read() == (data + data)[7 + 5 * MIB :]
        assert file.read(5 * MIB) == file.read() == b""
        file.seek(-9, io.SEEK_END)
        assert file.read(5 * MIB) == data[-9:]
    with pytest.raises(bemr.Error, match="truncated"):
        bemr.open(io.BytesIO(packed[:-1])).read()
