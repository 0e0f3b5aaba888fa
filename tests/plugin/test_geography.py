"""Addresses, streets and drawn bus lines, through Processing."""

import json
import zipfile

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis_runs import QUICK, rows, run
from shared_data import shared


def memory_layer(kind, *shapes):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32616", kind, "memory")
    for shape in shapes:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        layer.dataProvider().addFeature(feature)
    return layer


def test_typed_addresses_become_shapefiles_along_the_streets(project, tmp_path):
    newport = shared("data/newport")
    run(
        "schedule",
        REQUESTS=str(newport / "typed/requests.csv"),
        ADDRESSES=str(newport / "addresses.csv"),
        STREETS=str(newport / "streets.osm.pbf"),
        GTFS=str(newport / "gtfs.zip"),
        DATE="2023-07-26",
        VANS=10,
        DEPOT="-2.99,51.58 [EPSG:4326]",
        OUT=str(tmp_path / "day"),
        **QUICK,
    )
    summary = json.loads((tmp_path / "day/summary.json").read_text("utf-8"))
    assert summary["served"] >= 120
    assert any("of 655 bus stops" in note for note in summary["notes"])
    run("export", SCHEDULE=str(tmp_path / "day"), OUT=str(tmp_path / "export"))
    routes = QgsVectorLayer(str(tmp_path / "export/shapefiles/routes.shp"))
    moves = list(routes.getFeatures())
    assert sum(move["km"] for move in moves) == pytest.approx(summary["van_km"], rel=1e-3)
    assert sum(len(list(move.geometry().vertices())) for move in moves) > 20 * len(moves)


def test_scratch_layers_serve_as_a_bus_line_and_as_streets(project, tmp_path):
    line = memory_layer("LineString", "LINESTRING (500000 4000000, 503000 4000000, 503000 4004000)")
    points = memory_layer("Point", "POINT (503010 4004000)", "POINT (500000 4000010)")
    times = {"FIRST_BUS": "07:00", "LAST_BUS": "09:00", "HEADWAY": 60}
    files = {"STOPS_OUT": str(tmp_path / "stops.csv"), "GTFS": str(tmp_path / "feed.zip")}
    run("snapstops", STOPS=points, LINES=line, **times, **files)
    assert [row["stop_id"] for row in rows(tmp_path / "stops.csv")] == ["2", "1"]
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        assert len(feed.read("trips.txt").splitlines()) == 1 + 6
    run("distances", POINTS=points, STREETS=line, DISTANCES=str(tmp_path / "km.csv"))
    assert float(rows(tmp_path / "km.csv")[1]["km"]) == pytest.approx(7, rel=0.005)
