"""Guards on the search as a whole: its memory, its arithmetic and its quality."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from itertools import permutations
from statistics import stdev

import numpy as np
import pytest
from brute_force import best_outcome
from shared_data import ROOT, shared
from small_days import HOUR, at, bus_line, problem, random_problem, van

from riderelay.solver import api
from riderelay.solver.common.progress import silent
from riderelay.solver.methods.exact.run import prove
from riderelay.solver.methods.search import search
from riderelay.solver.methods.search.control.worker import Worker, plain_cost
from riderelay.solver.methods.search.data.fleet import with_fleet
from riderelay.solver.methods.search.data.model import build_model
from riderelay.solver.methods.search.data.replan import visits_of
from riderelay.solver.methods.search.kernels.records import Mix
from riderelay.solver.model.day import Booking
from riderelay.solver.model.measures import measure
from riderelay.solver.model.moves import route_of
from riderelay.solver.model.schedule import Schedule, Visit
from riderelay.solver.verify import verify

CHECKED_RUN = """
import numpy as np, pytest
from small_days import random_problem
from riderelay.solver.methods.search import search
from riderelay.solver.methods.search.control import worker
from riderelay.solver.methods.search.data.model import build_model
from riderelay.solver.methods.search.data.fleet import with_fleet
from riderelay.solver.common.progress import silent
from riderelay.solver.verify import verify

roomy = worker._most_visits
for seed in range(16):
    worker._most_visits = roomy if seed % 4 else lambda *_: 14
    requests = 25 if seed % 4 else 120
    day = random_problem(seed, requests, 2 + seed, seed % 2, iterations=600, threads=2)
    assert verify(day, search(day, silent)) == []
    rules = {"max_idle": None, "on_time": 95 if seed % 3 == 0 else None}
    day = random_problem(seed, 25, 3, seed % 2, True, iterations=300, threads=2, **rules)
    assert verify(day, search(day, silent)) == []
    day = random_problem(seed, 3 + seed % 4, 2, goal="cost", iterations=600, threads=1)
    assert verify(day, search(day, silent)) == []
with pytest.raises(IndexError):  # or the checks were never on
    first = worker.Worker(with_fleet(build_model(day, silent), day.vehicles), 0)
    first.insert_each(np.array([10_000]))
"""


def idle_worker(day):
    worker = Worker(with_fleet(build_model(day, silent), day.vehicles), 0)
    worker.load()
    return worker


def test_the_kernels_stay_inside_their_arrays():
    paths = os.pathsep.join([*sys.path, str(ROOT / "tests")])
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", CHECKED_RUN], env=environment, check=True)


@pytest.mark.parametrize("seed", range(12))
def test_the_cost_that_the_search_tracks_is_the_measured_cost(seed):
    day = random_problem(seed, 30, 4, seed % 2, rider_weight=10, van_cost=seed % 3 * 7)
    worker = idle_worker(day)
    worker.insert_each(np.arange(30))
    _, best = worker.beat(worker.snapshot(), 300, 5.0, np.zeros(1, bool))
    tracked = plain_cost(worker.model, worker.snapshot())
    assert tracked == pytest.approx(measure(day, worker.schedule()).cost, abs=0.01)
    worker.load(best.visits)  # which may find better times, and never worse
    assert worker.cost <= best.cost + 0.01


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("requests", [1, 2])
def test_an_insertion_at_the_default_weight_is_the_cheapest_of_all_journeys(seed, requests):
    """The first rider goes van, bus, van. A second is far enough behind to leave that as it is."""
    rng = np.random.default_rng(seed)
    # The bus is so slow at each end that the rider's time decides between two stops.
    line = bus_line([at(0), at(3), at(27), at(30)], [8.1 * HOUR, 10.1 * HOUR], minutes_between=14)
    fleet = [van("west", at(0, 1)), van("east", at(30, 1))]
    ends = [at(east + rng.uniform(-2, 2), rng.uniform(1, 3)) for east in (1, 29, 1, 29)]
    bookings = [Booking("A", *ends[:2], 8 * HOUR), Booking("B", *ends[2:], 10 * HOUR)]
    day = problem(bookings[:requests], fleet, line)
    worker = idle_worker(day)
    worker.insert_each(np.arange(requests))
    worker.load()
    found = measure(day, worker.schedule()).as_dict()
    assert found["transfers"] == 2 * requests
    least = best_outcome(day)[2]
    assert found["cost"] == pytest.approx(least, abs=0.01 if requests == 1 else 0.1 * least)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_optimum_of_a_tiny_day(seed):
    day = random_problem(seed, 4, 2, rider_weight=10, iterations=3000, threads=1)
    best, found = (
        measure(day, s).as_dict()
        for s in (prove(day, Schedule(), math.inf, silent), search(day, silent))
    )
    assert best["optimal"] and found["served"] == best["served"]
    assert found["cost"] == pytest.approx(best["cost"], abs=0.01)


@pytest.mark.parametrize(("goal", "most"), [("distance", 1385), ("cost", 2940)])
def test_the_sample_costs_no_more_than_it_should(goal, most):
    """The limits are 2% above what it reaches."""
    sample = ROOT / "resources" / "sample"
    summaries = [
        api.schedule(
            sample / "requests.csv",
            sample / "vehicles.csv",
            gtfs=sample / "gtfs.zip",
            date=json.loads((sample / "day.json").read_text("utf-8"))["date"],
            addresses=sample / "addresses.csv",
            iterations=20_000,
            threads=1,
            seed=seed,
            skip_baseline=True,
            goal=goal,
        ).summary
        for seed in (1, 2, 3)
    ]
    assert {summary["served"] for summary in summaries} == {118}
    assert np.mean([summary["cost"] for summary in summaries]) < most


@pytest.mark.parametrize("seed", range(8))
def test_exchanging_stretches_of_routes_keeps_the_rules_and_the_tracked_cost(seed):
    day = random_problem(seed, 40, 6, seed % 2, goal="cost", max_idle=10)
    model = idle_worker(day).model
    mix = model.day.mix._replace(trade_first=1.0, trade_after=1.0, cross=1.0)
    worker = Worker(replace(model, day=model.day._replace(mix=mix)), 0)
    worker.load()
    worker.insert_each(np.arange(40))
    for _ in range(10):
        worker.anneal(40, 200.0, np.zeros(1, bool))
        assert verify(day, worker.schedule()) == []
        tracked = plain_cost(worker.model, worker.snapshot())
        assert tracked == pytest.approx(measure(day, worker.schedule()).cost, abs=0.01)


@pytest.mark.parametrize(("ejections", "vans"), [(0, "123"), (4, "231")])
def test_ejections_pass_three_riders_round_where_only_two_are_removed(ejections, vans):
    """Each rider suits two vans, and starts on the one whose depot is further away."""
    trips = [
        Booking(name, at(east), at(east, 20), 8 * HOUR, needs=frozenset(name))
        for name, east in zip("ABC", (0, 10, 20), strict=True)
    ]
    fleet = [
        van(name, at(east), has=frozenset(has))
        for name, east, has in (("1", 20, "AC"), ("2", 0, "AB"), ("3", 10, "BC"))
    ]
    day = problem(trips, fleet, goal="cost", window=0)
    model = idle_worker(day).model
    rides = [[Visit(n, True, 8 * HOUR), Visit(n, False, 9 * HOUR)] for n in range(3)]
    start = Schedule(tuple(route_of(day, *pair) for pair in zip(fleet, rides, strict=True)))
    mix = Mix(trade_first=0.0, trade_after=0.0, enough=2, ejections=ejections)
    worker = Worker(replace(model, day=model.day._replace(mix=mix)), 0)
    assert worker.load(visits_of(model, start))
    worker.anneal(500, 1.0, np.zeros(1, bool))
    schedule = worker.schedule()
    assert verify(day, schedule) == []
    by_rider = sorted(schedule.routes, key=lambda route: route.visits[0].request)
    assert "".join(route.vehicle.id for route in by_rider) == vans


def test_luck_alone_seldom_beats_the_stated_noise():
    """Between two searches with vans only, buses save nothing."""
    folder = shared("data/antelope-valley/day1")
    gtfs, date = json.loads((folder / "day.json").read_text("utf-8")).values()
    tables = folder / "requests.csv", folder / "vehicles.csv"
    day = api.Problem.read(*tables, gtfs=folder / gtfs, date=date, goal="cost")
    found = [api.solve(day, iterations=3000, seed=s, threads=1).summary for s in range(10)]
    pairs = [
        one["vans_only"]["agency_cost"] - other["vans_only"]["agency_cost"] > other["noise"]
        for one, other in permutations(found, 2)
    ]
    assert sum(pairs) <= len(pairs) / 20
    spread = 2 * stdev(own["bus_saving"] for own in found)
    assert spread / 3 < found[0]["noise"] < 3 * spread
