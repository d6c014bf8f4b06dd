"""Loads a folder of compressed weights into a model of transformers, through that package's public calls."""

import copy
import importlib
import json
import os
from pathlib import Path
from typing import Any

from ._base import BaseLike, PathLike
from ._index import compressed_or_plain
from ._shards import load_file

# These are for the model, though a configuration has attributes of the same names.
_MODEL_OPTIONS = ("dtype", "torch_dtype", "quantization_config", "attn_implementation")


def _weights_in(folder: Path, variant: str | None) -> Path:
    """The file of the weights in `folder`, or the index of their shards."""
    infix = f".{variant}" if variant else ""
    names = (f"model{infix}.safetensors", f"model.safetensors.index{infix}.json")
    for name in names:
        if (path := compressed_or_plain(folder / name)).exists():
            return path
    raise FileNotFoundError(f"{folder} has neither {names[0]} nor {names[1]}, with or without .bemr")


def _concrete(model_class: Any, config: Any, remote: dict[str, Any]) -> tuple[Any, Any]:
    """The class that an `AutoModel` class picks for `config`, and the part of that which it takes."""
    if isinstance(model_class, type) and issubclass(
        model_class, importlib.import_module("transformers").PreTrainedModel
    ):
        return model_class, config
    # A model on this device takes no memory.
    with importlib.import_module("torch").device("meta"):
        skeleton = model_class.from_config(copy.deepcopy(config), **remote)
    return type(skeleton), config if type(skeleton.config) is type(config) else config.get_text_config()


def _generation_config(transformers: Any, folder: Path) -> Any:
    """The settings for generating text that `folder` holds, in a file of their own or among the model's."""
    if (folder / "generation_config.json").exists():
        return transformers.GenerationConfig.from_pretrained(folder)
    return transformers.GenerationConfig.from_model_config(json.loads((folder / "config.json").read_bytes()))


def from_pretrained(
    model_class: Any,
    folder: PathLike,
    *model_args: Any,
    base: BaseLike | None = None,
    threads: int = 0,
    limit: int | None = None,
    **options: Any,
) -> Any:
    """As `model_class.from_pretrained(folder, ...)`, for a local folder whose weights may be compressed.

    The weights are `model.safetensors.bemr`, or the shards that `model.safetensors.index.json` names, each
    with `.bemr` added. They are read into the CPU's memory first. The folder's other files stay plain.

    Args:
        model_class: Any `AutoModel` class of transformers, or the class of one model.
        folder: The folder.
        model_args: For `model_class.from_pretrained`.
        base: As in `load_file`, or the folder of the earlier model.
        threads: As in `load_file`.
        limit: As in `load_file`.
        options: For `model_class.from_pretrained`, such as `dtype` and `device_map`.
    """
    transformers = importlib.import_module("transformers")
    name = os.fsdecode(folder)
    folder = Path(name, options.pop("subfolder", ""))
    weights = _weights_in(folder, options.pop("variant", None))
    if isinstance(base, str | bytes | os.PathLike) and os.path.isdir(base):
        base = _weights_in(Path(os.fsdecode(base)), None)
    remote = {key: options.pop(key) for key in ["trust_remote_code"] if key in options}
    config = options.pop("config", folder)
    if isinstance(config, str | os.PathLike):
        for_model = {key: options.pop(key) for key in _MODEL_OPTIONS if key in options}
        config, options = transformers.AutoConfig.from_pretrained(
            config, return_unused_kwargs=True, **remote, **options
        )
        options = {key: value for key, value in options.items() if key != "name_or_path"} | for_model
    model_class, config = _concrete(model_class, config, remote)
    if model_class.can_generate() and "generation_config" not in options:
        options["generation_config"] = _generation_config(transformers, folder)

    state = load_file(weights, "pt", threads=threads, limit=limit, base=base)
    result = model_class.from_pretrained(None, *model_args, config=config, state_dict=state, **options)
    model = result[0] if options.get("output_loading_info") else result
    model.name_or_path = model.config.name_or_path = name
    return result
