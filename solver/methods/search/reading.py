"""The `Schedule` that a plan stands for."""

from __future__ import annotations

import math

from ...schedule import BusRide, Route, Schedule, Visit
from .records import DESTINATION, ENTRY, EXIT, NONE, ON_FOOT, ORIGIN, OUT
from .worker import Worker


def read_schedule(worker: Worker) -> Schedule:
    routes = (_route(worker, van) for van in range(len(worker.model.vehicles)))
    rides = {}
    for number, own in enumerate(worker.plan.visits[: worker.model.depot_visit(0)].reshape(-1, 4)):
        origin, end = own[ORIGIN], own[DESTINATION]
        if OUT not in (origin["van"], end["van"]) and own[ENTRY]["call"] != NONE:
            set_out = (
                float(origin["start"] + origin["service"]) if origin["van"] == ON_FOOT else None
            )
            calls = int(own[ENTRY]["call"]), int(own[EXIT]["call"])
            rides[number] = BusRide(*calls, set_out, bool(end["van"] == ON_FOOT))
    return Schedule(tuple(route for route in routes if route), rides)


def _route(worker: Worker, van: int) -> Route | None:
    route, timetable = worker.plan.routes[van], worker.model.problem.timetable
    steps = worker.plan.steps[van, : route["count"]]
    if len(steps) <= 2:
        return None
    visits = []
    for number, start in steps[["visit", "start"]][1:-1].tolist():
        request, kind = divmod(number, 4)
        at_stop = kind in (ENTRY, EXIT)
        stop = timetable.stop_number(worker.plan.visits["call"][number]) if at_stop else None
        visits.append(Visit(request, kind in (ORIGIN, EXIT), start, stop))
    leave = max(steps["start"][0], steps["start"][1] - steps["drive"][0])
    break_start = None if math.isnan(route["break_start"]) else float(route["break_start"])
    vehicle = worker.model.vehicles[van]
    return Route(vehicle, tuple(visits), float(leave), float(steps["start"][-1]), break_start)
