"""Frames, arrays and models against a base."""

import subprocess

import ml_dtypes
import numpy as np
import pytest
import safetensors.numpy
from conftest import memory_for, weights

import bemr
from bemr.safetensors import load_file, safe_open, save_file


def trained(old, rate=1e-6):
    step = np.random.default_rng(2).standard_normal(old.shape, "f4") * rate
    return (old + step).astype("f4")


OLD, NEW = (each.astype(ml_dtypes.bfloat16) for each in (weights((900, 700)), trained(weights((900, 700)))))


def test_frames_take_a_base():
    packed = bemr.compress(NEW, base=OLD, verify=True)
    assert len(packed) < len(bemr.compress(NEW)) / 5
    assert packed == bemr.compress(NEW, base=OLD.tobytes(), threads=2)
    assert bemr.decompress(packed, base=OLD, threads=2) == NEW.tobytes()
    assert bemr.decompress_range(packed, 600_000, 600_099, base=OLD) == NEW.tobytes()[600_000:600_099]
    assert bemr.salvage(packed, base=OLD).data == NEW.tobytes()
    for base in (None, NEW, b""):
        with pytest.raises(bemr.Error, match="base"):
            bemr.decompress(packed, base=base)
    with pytest.raises(ValueError, match="format"):
        bemr.compress(NEW, base=OLD, format=3)


def test_any_array_is_its_own_base(array):
    packed = bemr.compress_array(array, base=array)
    back = bemr.decompress_array(packed, base=array)
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert len(packed) < 400


@pytest.mark.parametrize("orders", ["CC", "CF", "FC", "FF"])
def test_an_array_and_its_base_may_lie_in_any_order(orders):
    new, old = np.asarray(NEW, order=orders[0]), np.asarray(OLD, order=orders[1])
    packed = bemr.compress_array(new, base=old)
    assert len(packed) < NEW.nbytes / 8
    assert bemr.decompress_array(packed, base=OLD).tobytes() == NEW.tobytes()


def test_weights_are_updated_in_place_or_left_as_they_were():
    packed = bemr.compress(NEW, base=OLD)
    own = OLD.copy()
    with pytest.raises(bemr.Error):
        bemr.decompress(packed[:-300] + bytes([packed[-300] ^ 1]) + packed[-299:], base=own, out=own)
    assert own.tobytes() == OLD.tobytes()
    own[-1, -1] += 1
    wrong = own.tobytes()
    with pytest.raises(bemr.Error, match="base"):
        bemr.decompress(packed, base=own, out=own)
    assert own.tobytes() == wrong
    own[...] = OLD
    assert bemr.decompress(packed, base=own, out=own, threads=2) is own
    assert own.tobytes() == NEW.tobytes()


def test_an_output_that_only_overlaps_its_base_is_refused():
    both = np.concatenate([OLD.ravel(), OLD.ravel()[:9]])
    with pytest.raises(ValueError, match="overlaps"):
        bemr.decompress(bemr.compress(NEW, base=OLD), base=both[:-9], out=both[9:])


def test_an_update_in_place_makes_no_second_copy():
    setup = """
old = np.random.default_rng(1).standard_normal(1 << 24, "f4")
new = old.copy()
new[::100] += 1
packed = bemr.compress(new, base=old)
"""
    growth, last = memory_for(setup, "int(bemr.decompress(packed, base=old, out=old)[100] == new[100])")
    assert last == 1 and growth < 8 << 20


MODEL = {"a": weights((500, 300)), "b": weights(70_000) * 3, "steps": np.arange(5)}
TUNED = {"0 new": np.ones(99, "f8")} | {name: trained(MODEL[name], 1e-8) for name in "ab"}


@pytest.fixture
def bases(tmp_path):
    safetensors.numpy.save_file(MODEL, tmp_path / "plain")
    save_file(MODEL, tmp_path / "compressed")
    return [MODEL, dict(reversed(MODEL.items())), tmp_path / "plain", str(tmp_path / "compressed")]


def test_a_model_saved_against_one_form_of_its_base_loads_with_any(tmp_path, bases):
    path = tmp_path / "tuned"
    for saved_with in bases:
        save_file(TUNED, path, base=saved_with)
        assert path.stat().st_size < (tmp_path / "compressed").stat().st_size / 3
        for base in bases:
            loaded = load_file(path, "numpy", base=base)
            assert {name: each.tobytes() for name, each in loaded.items()} == {
                name: each.tobytes() for name, each in TUNED.items()
            }
    with safe_open(path, "numpy", base={"a": MODEL["a"], "b": MODEL["b"] * 2}) as file:
        assert np.array_equal(file.get_slice("a")[7:9, 100:], TUNED["a"][7:9, 100:])
        with pytest.raises(bemr.Error, match=r"'b'.*base"):
            file.get_tensor("b")
    with safe_open(path, "numpy") as file:
        assert file.keys() == sorted(TUNED)
        with pytest.raises(bemr.Error, match="base"):
            file.get_tensor("a")


def test_the_command_and_the_package_read_each_others_differences(tmp_path, bases, command):
    save_file(TUNED, tmp_path / "saved.bemr", base=MODEL)
    subprocess.run([command, "-d", "--base", "compressed", "saved.bemr"], cwd=tmp_path, check=True)
    assert (tmp_path / "saved").read_bytes() == safetensors.numpy.save(TUNED)
    subprocess.run([command, "--base", "plain", "saved", "-o", "again"], cwd=tmp_path, check=True)
    assert np.array_equal(load_file(tmp_path / "again", "numpy", base=MODEL)["b"], TUNED["b"])


def test_a_file_is_not_saved_over_its_base(bases):
    before = bases[2].read_bytes()
    with pytest.raises(ValueError, match="is the base"):
        save_file(TUNED, bases[2], base=bases[2])
    assert bases[2].read_bytes() == before
    with pytest.raises(FileNotFoundError):
        save_file(TUNED, bases[2], base=bases[2].with_name("absent"))
