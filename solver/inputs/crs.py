"""From any coordinate reference system to longitude and latitude."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import InputError
from ..geo.travel import Floats


class UnknownCrsError(InputError):
    """Coordinates that are not degrees, with nothing to say what they are."""

    def __init__(self, name: str, x: float, y: float, evidence: str = "") -> None:
        super().__init__(
            f"{name} has coordinates such as {x:.0f}, {y:.0f}, which are not degrees, and no "
            f"coordinate reference system to say what they are. {evidence}Set the layer's CRS "
            "in QGIS, or give it as CRS, like EPSG:32616."
        )
        self.name, self.x, self.y = name, x, y


def to_degrees(points: Floats, name: str, crs: str | None, fallback: str | None) -> Floats:
    """Turn [point, (x, y)] into (lon, lat). `fallback` is for those with no CRS, if not degrees."""
    if crs in (None, "EPSG:4326"):
        if mostly_degrees(points):
            return points
        if fallback in (None, "EPSG:4326"):
            raise UnknownCrsError(name, *middle(points))
        crs = fallback
    return np.column_stack(_transformer(crs, name).transform(points[:, 0], points[:, 1]))


def mostly_degrees(points: Floats) -> bool:
    """Whether they could be degrees, in either order."""
    known = points[np.isfinite(points).all(axis=1)]
    return bool(2 * (np.abs(known) <= 180).all(axis=1).sum() >= len(known))


def middle(points: Floats) -> tuple[float, float]:
    x, y = np.median(points[np.isfinite(points).all(axis=1)], axis=0)
    return float(x), float(y)


@lru_cache(maxsize=16)
def _transformer(crs: str, name: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{name}: '{crs[:60]}' is not a coordinate reference system that can be turned into "
            "longitude and latitude. Give one like EPSG:32616."
        ) from error
