"""A table or layer of points that have ids, such as bus stops."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..geo.travel import Floats
from ..source import Source
from .cells import is_blank, parse_coordinate
from .columns import Spellings
from .crs import to_degrees
from .table import InputTable, read_table
from .wording import listed

_COORDINATES: Spellings = {
    "lon": ("longitude", "long", "lng", "stop_lon", "x"),
    "lat": ("latitude", "stop_lat", "y"),
}


class NamedPoints(NamedTuple):
    ids: list[str]  # the row numbers, where there is no column of ids
    points: Floats  # [row, (lon, lat)]; NaN for a row that has no place
    table: InputTable
    columns: dict[str, str]  # the heading of each field that is there

    @property
    def is_placed(self) -> Any:
        return np.isfinite(self.points).all(axis=1)

    def texts(self, field: str) -> list[str]:
        heading = self.columns.get(field)
        return self.table.cells[heading] if heading else [""] * len(self.ids)


def read_named_points(source: Source, spellings: Spellings) -> NamedPoints:
    """`spellings` has "id", and any further fields. A geometry counts before lon and lat."""
    table = read_table(source, {**spellings, **_COORDINATES})
    if not len(table):
        raise InputError(f"{table.name} has no rows. Give at least one point.")
    columns = table.match({**spellings, **_COORDINATES})
    has_shapes = table.geometries is not None and not shapely.is_missing(table.geometries).all()
    points = _of_geometry(table) if has_shapes else _of_columns(table, columns)
    wild = np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1))
    if len(wild):
        lon, lat = points[wild[0]]
        raise InputError(
            f"{table.name}, row {table.rows[wild[0]]}: longitude {lon:g} and latitude {lat:g} are "
            "not on the earth. Check that the two are not swapped, and the layer's CRS."
        )
    return NamedPoints(_ids(table, columns.get("id")), points, table, columns)


def _ids(table: InputTable, heading: str | None) -> list[str]:
    given = table.cells[heading] if heading else [""] * len(table)
    unnamed = "row {}" if any(given) else "{}"
    ids = [text or unnamed.format(row) for text, row in zip(given, table.rows, strict=True)]
    first: dict[str, int] = {}
    for name, row in zip(ids, table.rows, strict=True):
        if first.setdefault(name, row) != row:
            raise InputError(
                f"{table.name}, rows {first[name]} and {row}: both have the id '{name}'. Give "
                "each point its own."
            )
    return ids


def _of_geometry(table: InputTable) -> Floats:
    if (shapely.get_dimensions(table.geometries) > 0).any():
        raise InputError(f"{table.name} holds lines or polygons. Give a layer of points.")
    coordinates, row = shapely.get_coordinates(table.geometries, return_index=True)
    points = np.full((len(table), 2), np.nan)
    points[row[::-1]] = coordinates[::-1]  # of several in one feature, the first
    return points


def _of_columns(table: InputTable, columns: dict[str, str]) -> Floats:
    if "lon" not in columns or "lat" not in columns:
        raise table.missing("points", "Give a point layer, or columns 'lon' and 'lat'.")
    points, faults = np.full((len(table), 2), np.nan), []
    for axis, field in enumerate(("lon", "lat")):
        for i, text in enumerate(table.cells[columns[field]]):
            try:
                points[i, axis] = np.nan if is_blank(text) else parse_coordinate(text)
            except InputError:
                faults.append(f"row {table.rows[i]} ('{text}')")
    if faults:
        raise InputError(
            f"{table.name}: not a coordinate in {listed(faults)}. Write it in degrees."
        )
    return to_degrees(points, None, table.name)
