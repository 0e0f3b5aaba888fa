"""Van travel on streets: from a file to a network, from places to kerbs, and the ways between."""

from .placing import OFF_STREET, OnStreets, on_streets
from .roads import StreetRoads, compile_kernels, open_streets

__all__ = [
    "OFF_STREET",
    "OnStreets",
    "StreetRoads",
    "compile_kernels",
    "on_streets",
    "open_streets",
]
