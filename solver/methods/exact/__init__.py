"""The exact model (chapter 5), on HiGHS."""

from .run import exact, load_kernels

__all__ = ["exact", "load_kernels"]
