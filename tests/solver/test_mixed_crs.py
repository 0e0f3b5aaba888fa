"""Each input may have its own CRS, from the drawn bus line through to the schedule."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from shared_data import ROOT

from riderelay.solver import api

SAMPLE, EXAMPLES = ROOT / "resources/sample", ROOT / "docs/examples"
DEGREES, UTM, STATE_PLANE_FEET = "EPSG:4326", "EPSG:32611", "EPSG:2270"


def trips_as_lines():
    table = pd.read_csv(SAMPLE / "requests.csv").head(40)
    ends = ["from_lon", "from_lat", "to_lon", "to_lat"]
    lines = shapely.linestrings(table[ends].to_numpy().reshape(-1, 2, 2))
    return gpd.GeoDataFrame(table.drop(columns=ends), geometry=lines, crs=DEGREES)


def legs(folder, requests_crs, line_crs):
    line = gpd.read_file(EXAMPLES / "ridge-line.geojson").to_crs(line_crs)
    times = {"first_bus": "06:15", "last_bus": "19:15", "headway": 30, "bus_speed": 45}
    api.run("snapstops", stops=EXAMPLES / "ridge-stops.csv", lines=line, **times).save(folder)
    day = {"gtfs": folder / "gtfs.zip", "date": "2026-06-10", "method": "insertion"}
    requests = trips_as_lines().to_crs(requests_crs)
    return api.schedule(requests, SAMPLE / "vehicles.csv", **day)["legs"]


def test_requests_in_utm_stops_in_degrees_and_lines_in_feet_give_the_same_schedule(tmp_path):
    plain = legs(tmp_path / "plain", DEGREES, DEGREES)
    mixed = legs(tmp_path / "mixed", UTM, STATE_PLANE_FEET)
    assert "bus" in set(plain["mode"])
    same = ["request", "mode", "vehicle", "trip_id", "from_stop", "to_stop", "depart", "arrive"]
    assert mixed[same].values.tolist() == plain[same].values.tolist()
    assert list(mixed["km"]) == pytest.approx(list(plain["km"]), abs=0.001)
