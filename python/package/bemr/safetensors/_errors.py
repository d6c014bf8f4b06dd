"""Errors that are caught both as the safetensors package's one error, and as Python's own for the case."""

from .._native import Error

SafetensorError = Error


class ClosedFileError(Error, ValueError):
    """The file has been closed."""


class UnknownTensorError(Error, KeyError):
    """The file has no tensor of that name."""


class SliceIndexError(Error, IndexError):
    """An index does not fit its tensor."""
