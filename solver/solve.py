"""This module runs the chosen method, and refuses a schedule that breaks a rule."""

from __future__ import annotations

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .common.errors import BrokenScheduleError, CancelledError
from .common.notes import say
from .common.progress import Progress, Stage, silent
from .common.settings import usable_cores
from .methods import for_method, method_named
from .methods.early_arrival import with_early_arrivals
from .model.measures import measure
from .model.objective import Objective
from .model.problem import Problem
from .model.schedule import Schedule
from .model.scheduled_day import shift_of
from .reliability import shortfall
from .verify import van_faults, verify

_FAULTS_SHOWN = 5
_SAME_SHORTFALL = 0.01  # on-time shares that differ by less than this count as equal
# Under GOAL=distance a move with buses takes three times as long, so buses get this share of the
# time.
_FOR_BUSES_BY_DISTANCE = 0.75
# For each goal, the noise is this share of the cost where a search makes the usual number of moves
# for each request. Paid hours change in larger steps than distance does.
_NOISE, _USUAL_EFFORT = {"cost": 0.04, "distance": 0.025}, 400
# It falls with this power of the moves. More of them do little to settle which hours vans work.
_NOISE_POWER = {"cost": 0.1, "distance": 0.25}


@dataclass(frozen=True)
class Comparison:
    schedule: Schedule
    vans_only: Schedule  # never better than `schedule`
    noise: float  # the search's own spread, in the objective's units: less is no clear saving


def solve(problem: Problem, progress: Progress = silent, start: Schedule | None = None) -> Schedule:
    """Return a verified schedule, with `first_s`, `solve_s` and `cpu_s` among its facts.

    Given `start`, which has the same request numbers, the search improves on whatever of it still
    keeps the rules. The other methods always begin from nothing.
    """
    problem = for_method(problem)
    method = method_named(problem.settings.method)
    if start is not None and problem.settings.method == "search":
        from .methods.search import search

        method = partial(search, start=start if problem.replan else _usable(problem, start))
    began, cpu_began = time.perf_counter(), time.process_time()
    schedule = method(problem, progress)
    schedule = with_early_arrivals(
        problem, schedule, lambda runs: not any(van_faults(problem, runs))
    )
    solve_s, cpu_s = time.perf_counter() - began, time.process_time() - cpu_began
    facts = {"first_s": solve_s, **schedule.facts, "solve_s": solve_s, "cpu_s": cpu_s}
    return replace(verified(problem, schedule, problem.settings.method), facts=facts)


def _usable(problem: Problem, start: Schedule) -> Schedule:
    """Return a schedule with its runs on today's shifts, and without riders who break a rule."""
    shifts = ((run, shift_of(problem, run)) for run in start.routes)
    kept = [(run, van or run.vehicle) for run, van in shifts if van or problem.settings.add_vans]
    start = replace(start, routes=tuple(replace(run, vehicle=van) for run, van in kept))
    named = {fault.request for fault in verify(problem, start)}
    out = {number for number, request in enumerate(problem.requests) if request.id in named}
    routes = (
        replace(run, visits=tuple(visit for visit in run.visits if visit.request not in out))
        for run in start.routes
    )
    return replace(start.without_rides(out), routes=tuple(run for run in routes if run.visits))


def solve_both(problem: Problem, progress: Progress = silent) -> Comparison:
    """Schedule the day with buses and with vans only, with equal effort, and compare the two."""
    rules = problem.settings
    if not problem.may_use_buses:
        schedule = solve(problem, progress)
        return Comparison(schedule, schedule, 0.0)
    threads, limit_s = rules.threads or usable_cores(), rules.time_limit_s
    is_by_distance = rules.method == "search" and rules.goal != "cost" and not rules.on_time
    if rules.method == "search" and limit_s is not None and threads > 1 and not is_by_distance:
        schedule, vans_only = _side_by_side(_with(problem, threads=threads // 2), progress)
    else:
        share = _FOR_BUSES_BY_DISTANCE if is_by_distance else 0.5
        schedule = solve(
            _with(problem, seconds=limit_s and limit_s * share), Stage(progress, 0.0, share)
        )
        vans_only = solve(
            _with(problem, seconds=limit_s and limit_s * (1 - share)).without_buses(),
            _for_comparison(Stage(progress, share, 1.0)),
        )
    if rules.method not in ("search", "exact"):  # a heuristic's own schedule is what is studied
        return Comparison(schedule, vans_only if schedule.bus_rides else schedule, 0.0)
    best = _better(problem, schedule, vans_only)
    if not best.bus_rides:
        return Comparison(best, best, 0.0)
    fixed = Objective.of(rules).bid_pay(problem.vehicles)  # No search can change this part.
    noise = _noise(problem, best, measure(problem, vans_only).cost - fixed)
    return Comparison(best, vans_only, noise)


def _with(problem: Problem, **settings: Any) -> Problem:
    return replace(problem, settings=replace(problem.settings, **settings))


def _for_comparison(progress: Progress) -> Progress:
    return lambda share, message: progress(share, f"With vans only, for comparison: {message}")


def _side_by_side(problem: Problem, progress: Progress) -> tuple[Schedule, Schedule]:
    """Return the schedules with buses and with vans only, solving both at the same time."""
    method_named("search")
    given_up = threading.Event()

    def follow(fraction: float, message: str) -> None:
        if given_up.is_set():
            raise CancelledError

    with ThreadPoolExecutor(1) as executor:
        vans_only = executor.submit(solve, problem.without_buses(), follow)
        try:
            schedule = solve(problem, progress)
        except BaseException:
            given_up.set()
            raise
        return schedule, vans_only.result()


def _better(problem: Problem, with_buses: Schedule, vans_only: Schedule) -> Schedule:
    """Return the one that serves more, is nearer to ON_TIME, needs fewer vans, or costs less.

    The tests apply in that order, and a tie goes to vans only. ON_TIME is skipped where both miss
    it by about as much.
    """
    sides = vans_only, with_buses
    misses = [shortfall(problem, side) for side in sides]
    if min(misses) > 0 and max(misses) - min(misses) < _SAME_SHORTFALL:
        misses = [0.0, 0.0]

    def rank(side: int) -> tuple[tuple[int, ...], float, int, float]:
        measures, routes = measure(problem, sides[side]), sides[side].routes
        added = {route.vehicle.id for route in routes} - {van.id for van in problem.vehicles}
        vans = len(added) + problem.settings.fewest_vans * measures.vans
        return problem.left_out(sides[side].served), misses[side], vans, measures.cost

    return sides[min(range(2), key=rank)]


def _noise(problem: Problem, schedule: Schedule, cost: float) -> float:
    """Estimate two standard deviations of the difference in cost between two searches."""
    if schedule.facts.get("optimal"):
        return 0.0
    effort = max(schedule.facts.get("iterations", 0) / len(problem.requests), 1)
    goal = problem.settings.goal
    return cost * _NOISE[goal] * min(max((_USUAL_EFFORT / effort) ** _NOISE_POWER[goal], 0.5), 3.0)


def verified(problem: Problem, schedule: Schedule, method: str) -> Schedule:
    """Return the schedule, or raise `BrokenScheduleError` if it breaks a rule."""
    if faults := verify(problem, schedule):
        raise BrokenScheduleError(
            say(
                "The '{method}' method made a schedule that breaks the rules, so it was thrown "
                "away. This is a defect in RideRelay, not in your data; another {SEED} or {METHOD} "
                "may avoid it. {faults}",
                method=method,
                faults=" ".join(map(str, faults[:_FAULTS_SHOWN])),
            )
        )
    return schedule
