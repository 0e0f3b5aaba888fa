"""Sends an empty van off sooner if it would arrive just as a pickup window closes (ON_TIME)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from ..model.moves import drive_off_times, drive_times, free_times, parking_times, requests_aboard
from ..model.problem import Problem
from ..model.schedule import Route, Schedule
from .timing import LEAST_MARGIN_S

_SPREADS = 2.0  # A van aims to arrive this many of its drive's spreads before the window closes.
_NOTICEABLE_S = 1.0


def with_early_arrivals(
    problem: Problem,
    schedule: Schedule,
    is_valid: Callable[[Sequence[Route]], bool],
    vans: Collection[str] | None = None,
) -> Schedule:
    """Let these vans, or all, set off sooner where needed. No pickup or drop-off time changes.

    `is_valid` judges all of one van's runs, since leaving sooner can shorten a break.
    """
    if not problem.settings.on_time:
        return schedule
    routes, replan = list(schedule.routes), problem.replan
    for index, route in enumerate(schedule.routes):
        name = route.vehicle.id
        if (vans is not None and name not in vans) or (replan and name in replan.locked):
            continue
        others = [run for run in routes if run.vehicle.id == name and run is not route]
        backs = (run.back for run in others if run.leave < route.leave)
        since = max(route.vehicle.start, problem.now_for(route.vehicle), *backs)
        for move, choices in _late_arrivals(problem, route, since):
            for sets_off, early_s in choices:
                run = routes[index]
                visits = list(run.visits)
                visits[move] = replace(visits[move], early_s=early_s)
                run = replace(run, visits=tuple(visits), leave=run.leave if move else sets_off)
                if is_valid(sorted([*others, run], key=lambda each: each.leave)):
                    routes[index] = run
                    break
    return replace(schedule, routes=tuple(routes))


def _late_arrivals(
    problem: Problem, route: Route, since: float
) -> Iterator[tuple[int, list[tuple[float, float]]]]:
    """Yield (visit index, choices) where an empty van reaches a door just as the window closes.

    Each choice is an earlier time to set off, not before `since`, and the `early_s` that it gives.
    """
    traffic, spread = problem.traffic, problem.settings.delays.van_spread / 100
    offs, drives = drive_off_times(problem, route), drive_times(problem, route)
    frees, aboard = [since, *free_times(problem, route)[1:]], requests_aboard(route)
    parking = parking_times(problem, route)
    for move, visit in enumerate(route.visits):
        if aboard[move] or visit.stop is not None:
            continue
        closes, choices = problem.requests[visit.request].leave.late - parking[move], []
        for margin_s in (max(LEAST_MARGIN_S, _SPREADS * spread * drives[move]), LEAST_MARGIN_S):
            sets_off = max(traffic.departure(closes - margin_s, drives[move]), frees[move], since)
            if sets_off < offs[move] - _NOTICEABLE_S:
                early_s = visit.start - parking[move] - traffic.arrival(sets_off, drives[move])
                choices.append((sets_off, early_s))
        if choices:
            yield move, choices
