"""How each result table looks on the map, and behaves under the Temporal Controller."""

from __future__ import annotations

from collections.abc import Callable, Collection

from qgis.core import QgsVectorLayer

from ...solver.tables import Table
from ..compat import TIMES_FROM_TWO_FIELDS
from . import places, schedule, studies
from .tips import add_map_tip

# By table name, or by "algorithm.table" where one name means different things.
_STYLES: dict[str, Callable[[QgsVectorLayer], None]] = {
    "routes": schedule.routes,
    "visits": schedule.visits,
    "legs": schedule.legs,
    "transfers": schedule.transfers,
    "unserved": schedule.unserved,
    "changes": schedule.changes,
    "faults": schedule.faults,
    "stops": places.stops,
    "lines": places.bus_lines,
    "places": places.geocoded,
    "unsnapped": places.unsnapped,
    "candidates": studies.candidates,
    "desire_lines": studies.desire_lines,
    "busy_places": studies.busy_places,
    "zones": studies.zones,
}
_LONGEST_LEGEND = 16
_BELOW_POINTS = ("line", "polygon", None)


def style_layer(layer: QgsVectorLayer, algorithm: str, table: Table) -> None:
    if not layer.isSpatial():
        return
    if style := _STYLES.get(f"{algorithm}.{table.name}") or _STYLES.get(table.name):
        style(layer)
    add_map_tip(layer, table)
    _set_times(layer)
    layer.triggerRepaint()


def stacking_order(tables: Collection[Table]) -> list[Table]:
    """From the top down: points, lines, areas. Later tables of points mark the exceptions."""
    points = [table for table in tables if table.geometry == "point"]
    rest = [table for table in tables if table.geometry != "point"]
    return points[::-1] + sorted(rest, key=lambda table: _BELOW_POINTS.index(table.geometry))


def has_useful_legend(layer: QgsVectorLayer, table: Table) -> bool:
    """Whether to unfold it in the Layers panel. The visits' would repeat the routes' vans."""
    if not layer.isSpatial() or table.name == "visits" or layer.featureCount() == 0:
        return False
    return len(layer.renderer().legendSymbolItems()) <= _LONGEST_LEGEND


def _set_times(layer: QgsVectorLayer) -> None:
    if not {"begins", "ends"} <= set(layer.fields().names()):
        return
    times = layer.temporalProperties()
    times.setMode(TIMES_FROM_TWO_FIELDS)
    times.setStartField("begins")
    times.setEndField("ends")
    times.setIsActive(True)
