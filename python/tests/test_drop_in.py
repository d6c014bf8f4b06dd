"""The modules that take the place of the safetensors package's own, and loading with transformers."""

import inspect
import subprocess

import numpy as np
import pytest
import safetensors.numpy
from conftest import weights

import bemr
import bemr.safetensors.numpy
from bemr.safetensors import from_pretrained, safe_open


@pytest.mark.parametrize("framework", ["numpy", "torch"])
def test_every_call_has_the_arguments_of_the_package(framework):
    pytest.importorskip(framework)
    own, other = (pytest.importorskip(f"{root}safetensors.{framework}") for root in ("bemr.", ""))
    for name in own.__all__:
        expected = [
            (each.name, each.kind) for each in inspect.signature(getattr(other, name)).parameters.values()
        ]
        found = [(each.name, each.kind) for each in inspect.signature(getattr(own, name)).parameters.values()]
        assert found[:-1] == expected, name


def test_plain_and_compressed_files_are_read_alike(tmp_path):
    tensors = {"a": weights((30, 2000)), "b": np.arange(7)}
    plain = safetensors.numpy.save(tensors, {"key": "value"})
    compressed = bemr.safetensors.numpy.save(tensors, {"key": "value"})
    assert len(compressed) < len(plain) and bemr.decompress(compressed) == plain
    for data in (plain, compressed):
        (tmp_path / "a").write_bytes(data)
        for loaded in (bemr.safetensors.numpy.load(data), bemr.safetensors.numpy.load_file(tmp_path / "a")):
            assert safetensors.numpy.save(loaded, {"key": "value"}) == plain
        with safe_open(filename=tmp_path / "a", framework="np", backend="pread") as file:
            assert np.array_equal(file.get_slice("a")[3:5, 9], tensors["a"][3:5, 9])
        with pytest.raises(bemr.safetensors.SafetensorError):
            bemr.safetensors.numpy.load(data[:-1])


def test_small_tensors_share_blocks():
    rows = weights((5000, 64))
    tensors = {f"t{index}": row for index, row in enumerate(rows)}
    packed = bemr.safetensors.numpy.save(tensors)
    assert len(packed) < 0.8 * len(safetensors.numpy.save(tensors))
    loaded = bemr.safetensors.numpy.load(packed)
    assert np.array_equal([loaded[name] for name in tensors], rows)


def test_tied_weights_are_stored_once(tmp_path):
    torch = pytest.importorskip("torch")
    own = pytest.importorskip("bemr.safetensors.torch")

    def tied():
        model = torch.nn.Sequential(torch.nn.Linear(40, 40), torch.nn.Linear(40, 40))
        model[1].weight = model[0].weight
        return model

    saved, loaded = tied(), tied()
    with pytest.raises(RuntimeError, match="share memory"):
        own.save_file(saved.state_dict(), tmp_path / "a")
    own.save_model(saved, tmp_path / "a")
    assert sorted(own.load_file(tmp_path / "a")) == ["0.bias", "0.weight", "1.bias"]
    assert own.load_model(loaded, tmp_path / "a") == ([], [])
    assert torch.equal(saved(torch.ones(40)), loaded(torch.ones(40)))
    untied = torch.nn.Sequential(torch.nn.Linear(40, 40), torch.nn.Linear(40, 40))
    assert own.load_model(untied, tmp_path / "a", strict=False) == (["1.weight"], [])
    with pytest.raises(RuntimeError, match=r"1\.weight"):
        own.load_model(untied, tmp_path / "a")


@pytest.mark.parametrize("shard_size", ["1GB", "40KB"])
@pytest.mark.parametrize(
    ("auto_class", "kind"),
    [("AutoModel", "bert"), ("AutoModelForCausalLM", "gpt2"), ("AutoModelForSequenceClassification", "bert")],
)
def test_a_compressed_folder_loads_with_any_auto_class(tmp_path, command, auto_class, kind, shard_size):
    torch = pytest.importorskip("torch")
    transformers = pytest.importorskip("transformers")
    sizes = {"vocab_size": 300, "hidden_size": 32, "num_hidden_layers": 2, "num_attention_heads": 2}
    auto_class = getattr(transformers, auto_class)
    model = auto_class.from_config(transformers.AutoConfig.for_model(kind, **sizes)).eval()
    model.save_pretrained(tmp_path, max_shard_size=shard_size)
    files = list(tmp_path.glob("*.safetensors"))
    assert (len(files) > 1) == (shard_size == "40KB")
    subprocess.run([command, "--rm", *files], check=True)

    loaded = from_pretrained(auto_class, tmp_path)
    tokens = torch.arange(9)[None]
    assert type(loaded) is type(model) and not loaded.training
    assert torch.equal(loaded(tokens)[0], model(tokens)[0])
    assert from_pretrained(auto_class, tmp_path, dtype=torch.bfloat16).dtype == torch.bfloat16
