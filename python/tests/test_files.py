import io
import os
import tarfile
import tracemalloc

import nibabel
import numpy as np
import pandas as pd
import pytest
from conftest import walk

import bemr


class Counting(io.BytesIO):
    """Counts the bytes that are read."""

    count = 0

    def read(self, size=-1):
        data = super().read(size)
        self.count += len(data)
        return data

    read1 = read


class Trickle(io.RawIOBase):
    """A pipe that moves a few bytes at a time."""

    def __init__(self, data=b""):
        self.inner = io.BytesIO(data)

    def readinto(self, buffer):
        return self.inner.readinto(memoryview(buffer)[:777])

    def write(self, data):
        return self.inner.write(data[:777])


def test_the_modes_are_those_of_gzip(tmp_path, text):
    path = tmp_path / "a.bemr"
    with bemr.open(path, "x") as file:
        assert file.write(text) == file.tell() == len(text)
    assert path.read_bytes() == bemr.compress(text)
    with pytest.raises(FileExistsError):
        bemr.open(path, "x")
    with bemr.open(str(path), "at", encoding="utf-8", newline="\r\n") as file:
        file.write("\nnaïve\n")
    with bemr.open(os.fsencode(path)) as file:
        assert file.peek(1)[:1] == text[:1] and file.read(5) == text[:5]
        assert list(file) == [text[5:] + b"\r\n", "naïve\r\n".encode()]
        with pytest.raises(io.UnsupportedOperation):
            file.write(b"x")
    with pytest.raises(ValueError, match="closed"):
        file.read()
    with bemr.open(path, "rt", encoding="utf-8") as file:
        assert file.readlines()[1] == "naïve\n"


def test_bad_arguments_cost_no_file(tmp_path):
    path = tmp_path / "a"
    path.write_bytes(b"precious")
    for mode, options in [
        ("w", {"level": 10}),
        ("w", {"type": "x"}),
        ("w", {"encoding": "utf-8"}),
        ("wt", {"encoding": "none such"}),
        ("wbt", {}),
        ("w+", {}),
    ]:
        with pytest.raises((ValueError, LookupError)):
            bemr.open(path, mode, **options)
    assert path.read_bytes() == b"precious"
    with pytest.raises(TypeError):
        bemr.open(5)


def test_a_seek_reads_only_its_block(text):
    data = text * 30
    beneath = Counting(b"a header" + bemr.compress(data[:999]) + bemr.compress(data[999:]))
    beneath.seek(8)
    with bemr.open(beneath) as file:
        assert file.seek(-10, io.SEEK_END) == len(data) - 10 and file.read() == data[-10:]
        assert file.seek(10_000_000) == file.tell() and file.read(99) == data[10_000_000:][:99]
        assert beneath.count < 500_000
        assert file.seek(-10_000_000, io.SEEK_CUR) == 99 and file.read() == data[99:]
        assert file.seek(len(data) + 9) == len(data) and file.read() == b""
    assert not beneath.closed


def test_a_pipe_is_read_and_written(text):
    pipe = Trickle()
    with bemr.open(pipe, "w") as file:
        file.write(text)
    with bemr.open(Trickle(pipe.inner.getvalue())) as file:
        assert file.seek(500_000) == 500_000 and file.read(9) == text[500_000:][:9]
        with pytest.raises(io.UnsupportedOperation):
            file.seek(0)
        assert file.seek(0, io.SEEK_END) == len(text)


def test_flushed_bytes_can_be_read_before_the_end():
    read_end, write_end = os.pipe()
    with open(read_end, "rb") as source, open(write_end, "wb") as sink, bemr.open(sink, "w") as writer:
        writer.write(b"first line\n")
        writer.flush()
        assert bemr.open(source).readline() == b"first line\n"


def test_damage_comes_after_the_sound_content(text):
    with bemr.open(io.BytesIO(bemr.compress(text)[:-999])) as file:
        with pytest.raises(bemr.Error):
            file.seek(600_000)
        assert file.read(524_288) == text[:524_288]
        with pytest.raises(bemr.Error, match="truncated"):
            file.read()
    with bemr.open(io.BytesIO()) as file:
        assert file.read() == b"" and file.seek(0, io.SEEK_END) == 0


def test_errors_of_the_file_beneath_come_through(text):
    class Failing(io.BytesIO):
        is_broken = True

        def write(self, data):
            if self.is_broken:
                raise OSError("no space")
            return super().write(data)

        def read(self, size=-1):
            raise InterruptedError("mine")

    beneath = Failing()
    with bemr.open(beneath, "w") as file:
        with pytest.raises(OSError, match="no space"):
            file.write(text)
        beneath.is_broken = False
        with pytest.raises(OSError, match="earlier write failed"):
            file.write(text)
    assert beneath.getvalue() == b""
    with pytest.raises(InterruptedError, match="mine"):
        bemr.open(Failing(bemr.compress(text))).seek(9)


def test_numpy_saves_and_loads_through_it(tmp_path, array):
    with bemr.open(tmp_path / "a", "wb") as file:
        np.save(file, array)
    with bemr.open(tmp_path / "a") as file:
        back = np.load(file)
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())


def test_numbers_are_found_in_archives(tmp_path):
    prices = walk(200_000) / 100
    with bemr.open(tmp_path / "a", "wb") as file:
        np.savez(file, prices=prices)
    with bemr.open(tmp_path / "a") as file:
        assert np.array_equal(np.load(file)["prices"], prices)
    assert (tmp_path / "a").stat().st_size < prices.nbytes / 10


def test_pandas_and_tar_work_through_it(tmp_path):
    table = pd.DataFrame({"count": walk(30_000), "name": "naïve"})
    for writing, reading in [("wb", "rb"), ("wt", "rt")]:
        options = {"encoding": "utf-8"} if "t" in writing else {}
        with bemr.open(tmp_path / "a", writing, **options) as file:
            table.to_csv(file, index=False)
        with bemr.open(tmp_path / "a", reading, **options) as file:
            assert pd.read_csv(file).equals(table)
    with bemr.open(tmp_path / "b", "w") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.add(tmp_path / "a", "a")
    with bemr.open(tmp_path / "b") as file, tarfile.open(fileobj=file) as tar:
        assert tar.extractfile("a").read() == (tmp_path / "a").read_bytes()


def test_nibabel_works_through_it(tmp_path):
    volume = walk((20, 30, 40)).astype("i2")
    with bemr.open(tmp_path / "a", "wb") as file:
        nibabel.Nifti1Image(volume, np.eye(4)).to_stream(file)
    image = nibabel.Nifti1Image.from_bytes(bemr.decompress((tmp_path / "a").read_bytes()))
    assert np.array_equal(image.dataobj, volume)


def test_a_whole_read_needs_little_more_than_its_result(text):
    data = text * 100
    beneath = io.BytesIO(bemr.compress(data))
    tracemalloc.start()
    content = bemr.open(beneath).read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert content == data and peak < 1.3 * len(data)
