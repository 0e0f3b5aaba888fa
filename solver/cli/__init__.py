"""The command line, which is also how QGIS runs the solver."""

from .run import main

__all__ = ["main"]
