import io
import zipfile

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest

from riderelay.scripts.make_sample import SAMPLE_FOLDER, write_sample


def contents(path):
    """A ZIP's bytes depend on the version of zlib; what it holds does not."""
    if path.suffix != ".zip":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def feed():
    files = contents(SAMPLE_FOLDER / "gtfs.zip")
    return {name[:-4]: pd.read_csv(io.BytesIO(data)) for name, data in files.items()}


def test_the_sample_is_what_the_script_makes(tmp_path):
    write_sample(tmp_path)
    made = {path.name: contents(path) for path in tmp_path.iterdir()}
    assert made == {path.name: contents(path) for path in SAMPLE_FOLDER.iterdir()}


def test_a_van_can_drive_between_any_two_junctions():
    network = nx.DiGraph()
    for street in gpd.read_file(SAMPLE_FOLDER / "streets.geojson").itertuples():
        start, *_, end = street.geometry.coords
        network.add_edge(start, end)
        if street.oneway == "no":
            network.add_edge(end, start)
    assert nx.is_strongly_connected(network)


def test_each_address_is_in_one_place():
    addresses = pd.read_csv(SAMPLE_FOLDER / "addresses.csv")
    assert not addresses.duplicated(["number", "street", "city"]).any()


def test_the_feed_refers_only_to_what_it_has(feed):
    assert set(feed["stop_times"].stop_id) == set(feed["stops"].stop_id)
    assert set(feed["stop_times"].trip_id) == set(feed["trips"].trip_id)
    assert set(feed["trips"].shape_id) == set(feed["shapes"].shape_id)
    assert set(feed["trips"].route_id) == set(feed["routes"].route_id)


def test_every_stop_is_on_its_trips_shape(feed):
    calls = feed["stop_times"].merge(feed["trips"]).merge(feed["stops"])
    shapes = feed["shapes"].rename(columns={"shape_pt_lat": "stop_lat", "shape_pt_lon": "stop_lon"})
    assert len(calls.merge(shapes)) == len(calls)
