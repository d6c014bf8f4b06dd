"""Loads a language model from a folder whose weights are compressed, and shows that its logits are the same.

It needs torch and transformers, and downloads 270 MB.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import torch
from huggingface_hub import hf_hub_download
from transformers import AutoModelForCausalLM, AutoTokenizer

import bemr.safetensors

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"

plain = Path(hf_hub_download(MODEL, "model.safetensors"))
with tempfile.TemporaryDirectory() as folder:
    shutil.copy(hf_hub_download(MODEL, "config.json"), folder)
    # This is what `bemr model.safetensors` does.
    packed = Path(folder, "model.safetensors.bemr")
    with plain.open("rb") as source, bemr.open(packed, "wb") as sink:
        shutil.copyfileobj(source, sink)
    print(f"{plain.stat().st_size / 1e6:.0f} MB became {packed.stat().st_size / 1e6:.0f} MB")
    model = bemr.safetensors.from_pretrained(AutoModelForCausalLM, folder, dtype=torch.bfloat16)

original = AutoModelForCausalLM.from_pretrained(MODEL, dtype=torch.bfloat16)

tokenizer = AutoTokenizer.from_pretrained(MODEL)
prompt = tokenizer("The largest planet is called", return_tensors="pt")
with torch.no_grad():
    logits = model(**prompt).logits
    if not torch.equal(logits, original(**prompt).logits):
        sys.exit("the logits differ")
word = tokenizer.decode(logits[0, -1].argmax())
print(f"All {logits.numel()} logits are the same. The next word is {word!r}.")
