"""PyTorch's tensors, and real models. `.ci/models` installs what they need."""

import hashlib
import os
import subprocess
import tracemalloc

import numpy as np
import pytest
import safetensors

import bemr
from bemr.safetensors import load_file, safe_open, save_file

torch = pytest.importorskip("torch")
package = pytest.importorskip("safetensors.torch")

NAMES = [
    "bool",
    "uint8",
    "int8",
    "uint16",
    "int16",
    "uint32",
    "int32",
    "uint64",
    "int64",
    "float16",
    "bfloat16",
    "float32",
    "float64",
    "complex64",
    "float8_e4m3fn",
    "float8_e5m2",
    "float8_e4m3fnuz",
    "float8_e5m2fnuz",
    "float8_e8m0fnu",
    "float4_e2m1fn_x2",
]


def sample(name):
    bits = torch.randint(2 if name == "bool" else 256, (6, 5, 64), generator=torch.manual_seed(1))
    return bits.to(torch.uint8).view(getattr(torch, name))


def bits(tensor):
    return tensor.dtype, tensor.shape, tensor.contiguous().flatten().view(torch.uint8).numpy().tobytes()


@pytest.mark.parametrize("name", [*NAMES, "complex128"])
def test_a_tensor_is_input_and_output(name):
    tensor = sample(name)
    packed = bemr.compress(tensor)
    assert bemr.decompress(packed) == bits(tensor)[2]
    out = torch.empty_like(tensor)
    assert bemr.decompress(packed, out=out) is out and bits(out.clone()) == bits(tensor)
    out.resize_(10_000)


def test_a_tensor_is_not_copied_and_names_its_type():
    tensor = torch.nn.Parameter(torch.randn(1 << 20).to(torch.bfloat16))
    packed = bemr.compress(tensor)
    assert packed == bemr.compress(bits(tensor.detach())[2], type="bf16")
    out = torch.empty_like(tensor)
    tracemalloc.start()
    bemr.decompress(packed, out=out[:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000 and torch.equal(out, tensor)


def test_views_keep_their_values():
    grid = torch.arange(24.0).reshape(2, 3, 4)
    for view in [grid[0].T, grid[1], grid[:, 1], grid[1, 1, 1], grid[:0], (grid * 1j).conj()]:
        assert torch.equal(bemr.decompress(bemr.compress(view), out=torch.empty_like(view)), view)
    moved = grid.permute(1, 0, 2)
    packed = bemr.compress(moved, order="C")
    assert torch.equal(bemr.decompress(packed, out=torch.empty_like(moved), order="C"), moved)
    freed = grid.clone()
    freed.untyped_storage().resize_(0)
    for wrong in [grid.to_sparse(), grid.to("meta"), freed]:
        with pytest.raises((TypeError, ValueError)):
            bemr.compress(wrong)
    with pytest.raises(ValueError):
        bemr.decompress(packed, out=torch.empty(12, dtype=torch.complex64).conj())


def test_every_dtype_is_stored_as_by_the_package(tmp_path):
    tensors = {name: sample(name) for name in NAMES} | {"scalar": torch.tensor(2), "empty": torch.zeros(0, 3)}
    save_file(tensors, tmp_path / "a", {"format": "pt"})
    assert bemr.decompress((tmp_path / "a").read_bytes()) == package.save(tensors, {"format": "pt"})
    loaded = load_file(tmp_path / "a", "pt")
    assert {name: bits(own) for name, own in loaded.items()} == {
        name: bits(own) for name, own in tensors.items()
    }
    with safe_open(tmp_path / "a", "pt") as file:
        for index in [1, (..., slice(2, 9)), (slice(None, None, 2), None, -1), torch.tensor([3, 0])]:
            assert bits(file.get_slice("bfloat16")[index]) == bits(tensors["bfloat16"][index])
    assert load_file(tmp_path / "a", "pt", "meta")["int8"].is_meta


@pytest.mark.parametrize(
    "model", ["HuggingFaceTB/SmolLM2-135M-Instruct", "sentence-transformers/all-MiniLM-L6-v2"]
)
def test_a_real_model_is_that_of_the_package(tmp_path, command, model):
    if "BEMR_DOWNLOAD" not in os.environ:
        pytest.skip("BEMR_DOWNLOAD does not allow models to be downloaded")
    plain = pytest.importorskip("huggingface_hub").hf_hub_download(model, "model.safetensors")
    subprocess.run([command, plain, "-fo", tmp_path / "a"], check=True)
    loaded = load_file(tmp_path / "a", "pt")
    with safe_open(tmp_path / "a", "pt") as own, safetensors.safe_open(plain, "pt") as other:
        assert (own.keys(), own.metadata(), list(loaded)) == (
            other.keys(),
            other.metadata(),
            other.offset_keys(),
        )
        for name, tensor in loaded.items():
            assert bits(tensor) == bits(other.get_tensor(name))
            assert bits(own.get_slice(name)[..., 3:40]) == bits(other.get_slice(name)[..., 3:40])
        save_file(loaded, tmp_path / "b", own.metadata())
    with open(plain, "rb") as before, bemr.open(tmp_path / "b") as after:
        assert hashlib.file_digest(before, "sha256").digest() == hashlib.file_digest(after, "sha256").digest()


@pytest.mark.parametrize("name", ["bfloat16", "float8_e4m3fn", "float8_e5m2", "float32", "bool", "complex64"])
def test_compress_array_takes_any_tensor_that_numpy_can_hold(name):
    tensor = torch.randn(50, 300).to(getattr(torch, name)).T
    tensor.requires_grad_(tensor.is_floating_point())
    back = bemr.decompress_array(bemr.compress_array(tensor))
    assert (back.dtype.name, back.shape) == (name, tensor.shape)
    assert np.array_equal(back.astype("c8"), tensor.detach().to(torch.complex64).numpy())
