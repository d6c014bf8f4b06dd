"""The same operations on `bemr.open` and on `gzip.open`, over each kind of file."""

import contextlib
import gzip
import io
import mmap
import os
import random
import tarfile
import threading

import pytest

import bemr


class OnlyRead(io.BufferedIOBase):
    def __init__(self, data):
        self.inner = io.BytesIO(data)

    def read(self, size=-1):
        return self.inner.read(size)


class Duck:
    """Has no base class, and so no `seekable` or `flush`."""

    def __init__(self, data=b""):
        self.inner = io.BytesIO(data)
        self.read, self.write = self.inner.read, self.inner.write


def feed(descriptor, data):
    with contextlib.suppress(BrokenPipeError), open(descriptor, "wb") as sink:
        sink.write(data)


def source(kind, data, path, stack):
    path.write_bytes(data)
    match kind:
        case "path":
            return path
        case "bytes":
            return io.BytesIO(data)
        case "mmap":
            return mmap.mmap(stack.enter_context(open(path, "rb")).fileno(), 0, access=mmap.ACCESS_READ)
        case "pipe":
            read_end, write_end = os.pipe()
            threading.Thread(target=feed, args=(write_end, data)).start()
            return stack.enter_context(open(read_end, "rb"))
        case "tar":
            archive = io.BytesIO()
            with tarfile.open(fileobj=archive, mode="w") as tar:
                tar.add(path, "a")
            tar = stack.enter_context(tarfile.open(fileobj=io.BytesIO(archive.getvalue()), mode="r|"))  # noqa: SIM115
            return tar.extractfile(tar.next())
        case "only read":
            return OnlyRead(data)
        case "duck":
            return Duck(data)


def read_into(file, size):
    buffer = bytearray(size)
    return file.readinto(buffer), buffer


def reading_step(rng, length, can_rewind):
    size = rng.choice([0, 1, 100, 9000, 70_000])
    place = rng.randrange(length + 99)
    forward = [
        lambda file: file.read(size),
        lambda file: file.readline(),
        lambda file: file.readline(size),
        lambda file: file.readlines(size + 1),
        lambda file: file.read1(1),
        lambda file: file.peek(1)[:1],
        lambda file: read_into(file, size),
        lambda file: file.seek(size, io.SEEK_CUR),
        lambda file: file.seek(file.tell()),
    ]
    back = [
        lambda file: file.seek(place),
        lambda file: file.seek(-size, io.SEEK_END),
        lambda file: file.seek(-min(size, file.tell()), io.SEEK_CUR),
        lambda file: file.seek(0),
        lambda file: file.read(),
    ]
    return rng.choice(forward + back * can_rewind)


@pytest.mark.parametrize("kind", ["path", "bytes", "mmap", "pipe", "tar", "only read", "duck"])
def test_reading(tmp_path, text, kind):
    lines = text.replace(b"w", b"\n")
    halves = [lines[:300_000], lines[300_000:]]
    packed = b"".join(bemr.compress(half, block_size=50_000) for half in halves)
    zipped = b"".join(gzip.compress(half, 1) for half in halves)
    can_rewind = kind in ("path", "bytes", "mmap")
    for seed in range(8):
        rng = random.Random(seed)
        with contextlib.ExitStack() as stack:
            ours = stack.enter_context(bemr.open(source(kind, packed, tmp_path / "a", stack)))
            theirs = stack.enter_context(gzip.open(source(kind, zipped, tmp_path / "b", stack)))
            # gzip says True even over a pipe.
            assert ours.seekable() == can_rewind or kind == "tar"
            for _ in range(60):
                step = reading_step(rng, len(lines), can_rewind)
                assert (step(ours), ours.tell()) == (step(theirs), theirs.tell())
            assert ours.read() == theirs.read()


@pytest.mark.parametrize("kind", ["path", "bytes", "duck"])
def test_writing(tmp_path, text, kind):
    for seed in range(8):
        rng = random.Random(seed)
        sink = {"path": tmp_path / "a", "bytes": io.BytesIO(), "duck": Duck()}[kind]
        zipped = io.BytesIO()
        with bemr.open(sink, "wb") as ours, gzip.open(zipped, "wb", 1) as theirs:
            for _ in range(40):
                piece = text[: rng.choice([0, 1, 100, 9000, 300_000])]
                name, *arguments = rng.choice(
                    [
                        ("write", piece),
                        ("writelines", [piece, b"x"]),
                        ("flush",),
                        ("seek", ours.tell() + len(piece)),
                        ("seek", len(piece), io.SEEK_CUR),
                    ]
                )
                assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments)
                assert ours.tell() == theirs.tell()
            for file in (ours, theirs):
                with pytest.raises(OSError):
                    file.seek(0)
        packed = sink.read_bytes() if kind == "path" else getattr(sink, "inner", sink).getvalue()
        assert bemr.decompress(packed) == gzip.decompress(zipped.getvalue())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "utf-16-be"])
def test_text(tmp_path, encoding):
    results = []
    for module in (bemr, gzip):
        path = tmp_path / module.__name__
        with module.open(path, "wt", encoding=encoding) as file:
            told = [file.write("naïve\n"), file.tell(), file.write("名\n"), file.tell()]
        with module.open(path, "rt", encoding=encoding) as file:
            told += [file.readline(), place := file.tell(), file.read(), file.seek(place), file.read()]
        with module.open(path) as file:
            results.append((told, file.read()))
    assert results[0] == results[1]
    # gzip writes a second byte order mark here, which is then read as a character.
    with bemr.open(tmp_path / "bemr", "at", encoding=encoding) as file:
        file.write("more")
    assert bemr.decompress((tmp_path / "bemr").read_bytes()) == "naïve\n名\nmore".encode(encoding)


@pytest.mark.parametrize("module", [bemr, gzip])
def test_seeking_in_a_file_with_no_end(tmp_path, text, module):
    with module.open(tmp_path / "a", "wb") as writer:
        writer.write(text)
        writer.flush()
        with module.open(tmp_path / "a") as file:
            for place in [600_000, 5, 300_000]:
                assert file.seek(place) == place and file.read(9) == text[place:][:9]
    with module.open(io.BytesIO((tmp_path / "a").read_bytes()[:-999])) as file:
        for place in [500_000, 5]:
            assert file.seek(place) == place and file.read(9) == text[place:][:9]


@pytest.mark.parametrize("module", [bemr, gzip])
def test_a_foreign_file_is_an_os_error(module):
    with pytest.raises(OSError):
        module.open(io.BytesIO(b"plain text, and enough of it")).read()
