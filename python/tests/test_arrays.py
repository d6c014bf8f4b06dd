"""Arrays whose dtype, shape and order must survive."""

import io
import subprocess
import warnings

import ml_dtypes
import numpy as np
import pytest
from conftest import walk

import bemr

SLICE = np.asfortranarray(np.arange(12).reshape(4, 3))[:3]


def views():
    """Views of one cube with every order of its axes, whole, with gaps and reversed."""
    cube = np.arange(4 * 5 * 6).reshape(4, 5, 6)
    for axes in [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)]:
        turned = cube.transpose(axes)
        yield from [turned, turned[:3], turned[:, ::2], turned[::-1], turned[..., :1], turned[1]]


def test_the_idiom_is_right_or_warns():
    outcomes = set()
    for view in [SLICE, *views()]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            packed = bemr.compress(view)
        assert bemr.decompress(packed) == view.tobytes("A")
        out = np.empty_like(view)
        is_right = out.flags.forc and np.array_equal(bemr.decompress(packed, out=out), view)
        assert is_right == (not caught) and all(each.filename == __file__ for each in caught)
        outcomes.add(is_right)
    assert outcomes == {True, False}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("order", ["C", "F"])
def test_an_order_settles_it(order):
    for view in [SLICE, *views()]:
        packed = bemr.compress(view, order=order)
        assert bemr.decompress(packed) == view.tobytes(order)
        assert packed == bemr.compress(memoryview(view), order=order)
        assert np.array_equal(bemr.decompress(packed, out=np.empty_like(view), order=order), view)
    with pytest.raises(ValueError, match="order"):
        bemr.compress(SLICE, order="K")


@pytest.mark.filterwarnings("error")
def test_any_array_comes_back_whole(array):
    packed = bemr.compress_array(array)
    for back in [bemr.decompress_array(packed), np.load(io.BytesIO(bemr.decompress(packed)))]:
        assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
        assert back.flags.writeable and back.flags.aligned
        assert np.isfortran(back) == np.isfortran(array) or not array.flags.forc


@pytest.mark.filterwarnings("error")
def test_views_come_back_equal():
    assert np.isfortran(bemr.decompress_array(bemr.compress_array(SLICE)))
    for view in [SLICE, *views()]:
        assert np.array_equal(bemr.decompress_array(bemr.compress_array(view)), view)


def test_the_header_costs_little():
    grid = (walk((900, 300)) + 999 * np.arange(300)) / 100
    assert len(bemr.compress_array(grid)) < len(bemr.compress(grid)) + 200


def test_rare_dtypes_keep_their_names():
    for dtype in [ml_dtypes.bfloat16, [("naïve 名", "i2")], np.dtype([("a", "u1"), ("b", "i4")], align=True)]:
        array = walk(99).astype(dtype)
        back = bemr.decompress_array(bemr.compress_array(array))
        assert back.dtype == array.dtype and np.array_equal(back, array)


def test_the_command_restores_a_npy_file(tmp_path, command):
    (tmp_path / "a.npy.bemr").write_bytes(bemr.compress_array(SLICE))
    subprocess.run([command, "-d", tmp_path / "a.npy.bemr"], check=True)
    assert np.array_equal(np.load(tmp_path / "a.npy"), SLICE)


def test_nothing_is_pickled_or_dropped():
    for array in [np.array([{}]), np.ma.array([1, 2], mask=[0, 1])]:
        with pytest.raises(TypeError):
            bemr.compress_array(array)
    saved = io.BytesIO()
    np.save(saved, np.array([{}]))
    with pytest.raises(bemr.Error, match="never unpickles"):
        bemr.decompress_array(bemr.compress(saved.getvalue()))


def test_a_bad_header_is_an_error():
    content = bemr.decompress(bemr.compress_array(SLICE))
    lies = [
        (b"(3, 3)", b"(3, 4)"),
        (b"(3, 3)", b"(-9,) "),
        (b"<i8", b"<i9"),
        (b"{", b"["),
        (b"NUMPY", b"NUMBY"),
    ]
    for bad in [b"", content[:9], content[:-1], content + b"x", *(content.replace(*lie) for lie in lies)]:
        with pytest.raises(bemr.Error):
            bemr.decompress_array(bemr.compress(bad))
    with pytest.raises(bemr.Error):
        bemr.decompress_array(bemr.compress(content), limit=99)


@pytest.mark.parametrize("align", [False, True])
def test_a_structured_dtype_names_the_fields(align):
    rng = np.random.default_rng(1)
    inner = [("xy", "<f4", 2), ("gain", "<c8")]
    names = [
        ("time", "M8[s]"),
        ("label", "u1"),
        ("price", "<f8"),
        ("count", ">u4"),
        ("tag", "S3"),
        ("at", inner),
    ]
    table = np.zeros(20_000, np.dtype(names, align=align))
    table["time"] = 1_700_000_000 + rng.integers(0, 60, len(table)).cumsum()
    table["label"] = rng.integers(0, 5, len(table))
    table["price"] = np.round(100 + rng.normal(0, 0.05, len(table)).cumsum(), 2)
    table["count"] = rng.poisson(300, len(table))
    table["tag"] = b"abc"
    table["at"]["xy"] = rng.integers(0, 16, (len(table), 2)) / 10
    columns = [table[name] for name in ("time", "label", "price", "count")] + [table["at"]["xy"]]
    told = sum(len(bemr.compress(column.copy())) for column in columns)

    packed = bemr.compress_array(table)
    assert len(packed) < 1.05 * told
    assert bemr.decompress_array(packed).tobytes() == table.tobytes()
    # Too few records for a search still gain from their dtype.
    assert len(bemr.compress(table[:30])) < 0.7 * len(bemr.compress(table[:30].tobytes()))
    for options in ({"format": 2}, {"format": 1}, {"type": "bytes"}, {"type": "u16"}, {"level": 1}):
        assert bemr.decompress(bemr.compress(table, **options)) == table.tobytes()
