"""Swaps bemr into a model of CompressAI, and gets the same latents back. It needs that package."""

import sys

import torch

from bemr.models import CdfModels

# CompressAI's dependencies ask for this on import, and newer torch lacks it.
if not hasattr(torch.jit, "script"):
    torch.jit.script = lambda function: function
from compressai.entropy_models import EntropyModel
from compressai.models import ScaleHyperprior


def use_bemr(module: EntropyModel) -> None:
    """Gives `module` bemr's coder in place of its own. Call this after the model's `update`."""
    models = CdfModels(module.quantized_cdf, module.cdf_length, module.offset)

    class Coded(EntropyModel):
        def compress(
            self, inputs: torch.Tensor, indexes: torch.Tensor, means: torch.Tensor | None = None
        ) -> list[bytes]:
            symbols = self.quantize(inputs, "symbols", means)
            return list(map(models.encode, symbols.cpu(), indexes.cpu()))

        def decompress(
            self,
            strings: list[bytes],
            indexes: torch.Tensor,
            dtype: torch.dtype = torch.float,
            means: torch.Tensor | None = None,
        ) -> torch.Tensor:
            symbols = torch.stack(list(map(models.decode, strings, indexes.cpu())))
            return self.dequantize(symbols.to(indexes.device), means, dtype)

    # The module's own class prepares the indexes, and then calls these in place of `EntropyModel`'s.
    module.__class__ = type(type(module).__name__, (type(module), Coded), {})


def round_trip(model: ScaleHyperprior, images: torch.Tensor) -> tuple[torch.Tensor, int]:
    """The latents that the decoder gets, and the bytes that they took."""
    latents: list[torch.Tensor] = []
    with model.g_s.register_forward_pre_hook(lambda _, inputs: latents.append(inputs[0])):
        packed = model.compress(images)
        model.decompress(packed["strings"], packed["shape"])
    return latents[0], sum(len(string) for strings in packed["strings"] for string in strings)


torch.manual_seed(1)
model = ScaleHyperprior(N=64, M=96).eval()
with torch.no_grad():
    # Random weights would round every latent to 0. These give values within the tables, and beyond them.
    model.g_a[-1].weight *= 100
    model.h_s[-2].bias += torch.linspace(0, 8, 96)
    model.update()
    images = torch.rand(2, 3, 256, 256)
    expected, size_before = round_trip(model, images)
    use_bemr(model.entropy_bottleneck)
    use_bemr(model.gaussian_conditional)
    latents, size = round_trip(model, images)

if not torch.equal(latents, expected):
    sys.exit("the latents differ")
print(f"All {latents.numel()} latents are the same, from {latents.min():.0f} to {latents.max():.0f}.")
print(f"They took {size} bytes, and {size_before} with CompressAI's coder.")
