"""Small street and bus layers, drawn in kilometres east and north, and the runs made on them."""

import geopandas as gpd
import shapely
from small_days import at

from riderelay.solver import api


def line(*corners):
    return shapely.LineString([at(*corner) for corner in corners])


def line_layer(*rows):
    """Each row is a line, or a line and its columns."""
    rows = [row if isinstance(row, tuple) else (row, {}) for row in rows]
    return gpd.GeoDataFrame([row[1] for row in rows], geometry=[row[0] for row in rows], crs=4326)


def point_layer(**places):
    points = [place and shapely.Point(at(*place)) for place in places.values()]
    return gpd.GeoDataFrame({"id": list(places)}, geometry=points, crs=4326)


def distances(streets, places, **options):
    """The output, and (km, minutes) by the two ids joined. Vans drive at the streets' speeds."""
    options = {"slowness": 1, **options}
    output = api.run("distances", points=point_layer(**places), streets=streets, **options)
    return output, {a + b: (km, minutes) for a, b, km, minutes in output["distances"].values}


def snap(lines, stops, **options):
    """The output, and each line's stop ids in order."""
    stops = point_layer(**stops) if isinstance(stops, dict) else stops
    output = api.run("snapstops", stops=stops, lines=lines, **options)
    by_line = output["stops"].groupby("line")
    assert all(own["along_km"].is_monotonic_increasing for _, own in by_line)
    assert all(list(own["seq"]) == list(range(1, len(own) + 1)) for _, own in by_line)
    return output, {name: " ".join(own["stop_id"]) for name, own in by_line}
