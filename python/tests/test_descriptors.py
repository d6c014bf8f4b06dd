"""What goes around the compression through `fileno` must not pass in silence."""

import fcntl
import os

import numpy as np
import pytest
import scipy.io.wavfile
from conftest import walk

import bemr


@pytest.mark.filterwarnings("ignore:Chunk")
def test_a_reader_is_warned(tmp_path):
    scipy.io.wavfile.write(tmp_path / "a", 8000, walk(9999).astype("i2"))
    (tmp_path / "b").write_bytes(bemr.compress((tmp_path / "a").read_bytes()))
    for read in [lambda file: np.fromfile(file, "u1"), scipy.io.wavfile.read]:
        with bemr.open(tmp_path / "b") as file, pytest.warns(RuntimeWarning, match="compressed bytes"):
            read(file)


@pytest.mark.parametrize("before", [b"", b"head"])
@pytest.mark.parametrize("after", [b"", bytes(600_000)], ids=["last", "followed"])
@pytest.mark.parametrize("write", [walk(999).tofile, lambda file: os.write(file.fileno(), b"raw")])
def test_a_writer_that_was_passed_raises(tmp_path, before, write, after):
    with pytest.raises(OSError), bemr.open(tmp_path / "a", "wb") as file:
        file.write(before)
        write(file)
        file.write(after)


@pytest.mark.filterwarnings("error")
def test_syncing_and_locking_are_no_writes(tmp_path, text):
    path = tmp_path / "a"
    with bemr.open(path, "ab") as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        with bemr.open(path, "ab") as other:
            other.write(b"first")
        for _ in range(3):
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
            assert os.fstat(file.fileno()).st_size == path.stat().st_size
        file.seek(9, os.SEEK_CUR)
    assert bemr.decompress(path.read_bytes()) == b"first" + text * 3 + bytes(9)
