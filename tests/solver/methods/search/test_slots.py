"""The constant-time test of an insertion, against trying every pair of gaps in full."""

import itertools

import numpy as np
import pytest
from small_days import random_problem

from riderelay.solver.methods.fleet import rest_of
from riderelay.solver.methods.search.model import build_model, with_fleet
from riderelay.solver.methods.search.reading import read_schedule
from riderelay.solver.methods.search.worker import Worker
from riderelay.solver.methods.timing import NO_PARTNER, STEP, time_route
from riderelay.solver.progress import silent
from riderelay.solver.schedule import Visit


def route_km(day, vehicle, visits):
    """Infinite where the sequence breaks a rule."""
    places = [day.depot_place(vehicle), *map(day.visit_place, visits), day.depot_place(vehicle)]
    steps = np.zeros(len(places), STEP)
    steps["early"], steps["late"] = vehicle.start, vehicle.end
    steps["partner"], steps["empty"] = NO_PARTNER, True
    steps["drive"][:-1] = day.travel.seconds(places[:-1], places[1:])
    if vehicle.max_duration_s:
        steps["partner"][[0, -1]], steps["span"] = (len(steps) - 1, 0), vehicle.max_duration_s
    aboard = {}
    for i, visit in enumerate(visits, 1):
        request = day.requests[visit.request]
        steps["early"][i], steps["late"][i] = request.leave if visit.is_pickup else request.reach
        steps["service"][i], steps["span"][i] = request.board_s, request.board_s + request.limit_s
        if visit.is_pickup:
            aboard[visit.request] = i
        else:
            first = aboard.pop(visit.request)
            steps["partner"][[first, i]] = i, first
        steps["empty"][i] = not aboard
        for room in ("seats", "wheelchairs"):
            if sum(getattr(day.requests[r].booking, room) for r in aboard) > getattr(vehicle, room):
                return np.inf
    fits, _ = time_route(steps, len(steps), rest_of(vehicle))
    return day.travel.km(places[:-1], places[1:]).sum() if fits else np.inf


def slow_added_km(day, schedule, number):
    routes, least = {route.vehicle: list(route.visits) for route in schedule.routes}, np.inf
    for vehicle in day.vehicles:
        if day.requests[number].booking.pin_van in (None, vehicle.id):
            old = routes.get(vehicle, [])
            before = route_km(day, vehicle, old)
            for i, j in itertools.combinations_with_replacement(range(len(old) + 1), 2):
                up, down = Visit(number, True, 0), Visit(number, False, 0)
                after = route_km(day, vehicle, [*old[:i], up, *old[i:j], down, *old[j:]])
                least = min(least, after - before)
    return least


@pytest.mark.parametrize("seed", range(12))
def test_an_insertion_takes_the_cheapest_valid_pair_of_gaps(seed):
    day = random_problem(seed, requests=18, vans=2, rider_weight=0, window=30 + seed % 3 * 40)
    day = day.without_buses()
    worker = Worker(with_fleet(build_model(day, silent), day.vehicles), 0)
    worker.load()
    for number in range(len(day.requests)):
        expected = slow_added_km(day, read_schedule(worker), number)
        before = worker.plan.routes["km"].sum()
        worker.insert_each(np.array([number]))
        added = np.inf if number in worker.unserved() else worker.plan.routes["km"].sum() - before
        assert added == pytest.approx(expected, abs=1e-6)
    assert len(worker.unserved()) < len(day.requests) - 3
