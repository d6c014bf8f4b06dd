"""Races CompressAI's own coder on a million latents, with its 64 Gaussian tables.

Usage: python latents.py

It needs torch and compressai. Both coders go from tensors of floats to bytes and back, on one thread.
"""

import sys

import torch
from timing import best_times, print_head, print_row

from bemr.models import CdfModels

# CompressAI's dependencies ask for this on import, and newer torch lacks it.
if not hasattr(torch.jit, "script"):
    torch.jit.script = lambda function: function
from compressai.entropy_models import GaussianConditional
from compressai.models.base import get_scale_table

ROUNDS = 7
SHAPE = (1, 256, 64, 64)

# Each case has the greatest scale of its latents, and how much wider they are than their models expect.
CASES = {
    "Very low rate": (0.2, 1),
    "Low rate": (0.5, 1),
    "High rate": (16, 1),
    "Every table": (256, 1),
    "Many escapes": (16, 4),
}


def race(name: str, module: GaussianConditional, greatest: float, excess: float) -> None:
    """One row of the table."""
    models = CdfModels(module.quantized_cdf, module.cdf_length, module.offset)
    scales = 0.11 * (greatest / 0.11) ** torch.rand(SHAPE)
    latents = excess * scales * torch.randn(SHAPE)
    indexes = module.build_indexes(scales)

    def encode() -> bytes:
        return models.encode(module.quantize(latents, "symbols"), indexes)

    def decode() -> torch.Tensor:
        return module.dequantize(models.decode(own, indexes))

    own, theirs = encode(), module.compress(latents, indexes)
    if not torch.equal(decode(), module.decompress(theirs, indexes)):
        sys.exit("the latents differ")
    runs = [
        encode,
        lambda: module.compress(latents, indexes),
        decode,
        lambda: module.decompress(theirs, indexes),
    ]
    times = best_times(runs, ROUNDS)
    speeds = (f"{1e3 * times[at]:.1f} | {times[at + 1] / times[at]:.1f}" for at in (0, 2))
    print_row(
        name, f"{8 * len(own) / latents.numel():.2f}", f"{100 * len(own) / len(theirs[0]):.2f}", *speeds
    )


def main() -> None:
    """The table."""
    torch.set_num_threads(1)
    torch.manual_seed(1)
    module = GaussianConditional(None)
    module.update_scale_table(get_scale_table())
    print_head("Latents", "bits each", "% of its size", "encode, ms", "times", "decode, ms", "times")
    for name, case in CASES.items():
        race(name, module, *case)


if __name__ == "__main__":
    main()
