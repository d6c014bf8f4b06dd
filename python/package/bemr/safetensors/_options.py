"""The options that bemr adds to the calls of the safetensors package."""

from typing import TypedDict

from ._base import BaseLike


class SaveOptions(TypedDict, total=False):
    """As in `bemr.safetensors.save_file`."""

    level: int
    threads: int
    verify: bool
    base: BaseLike | None


class LoadOptions(TypedDict, total=False):
    """As in `bemr.safetensors.safe_open`."""

    threads: int
    limit: int | None
    base: BaseLike | None
