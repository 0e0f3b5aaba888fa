"""The search from end to end: a first schedule, fewer vans where they count, then annealing."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from ...day import Booking, Point, Vehicle
from ...problem import Problem, make_problem
from ...progress import Progress, Stage, silent
from ...schedule import Schedule
from ...settings import Settings
from ...transit.timetable import CALL, Stop, Timetable, Trip
from ..fleet import added_van
from .budget import Budget
from .model import T, Model, build_model, with_fleet
from .parts import choose_cuts, cut, merge
from .reading import read_schedule
from .records import DESTINATION, ORIGIN
from .worker import Solution, Worker

_INSERTIONS_AT_A_TIME = 500


def search(problem: Problem, progress: Progress) -> Schedule:
    load_kernels()
    return _search(problem, progress)


@cache
def load_kernels() -> None:
    """Schedule a tiny day, so that no real day's time goes on loading or compiling."""
    here, there = Point(0.0, 0.0), Point(0.1, 0.0)
    calls = np.array([(0, k, 3600.0 + k, 3600.0 + k, np.nan, True, True) for k in (0, 1)], CALL)
    line = Timetable((Stop("a", "", here), Stop("b", "", there)), (Trip("t", "", range(2)),), calls)
    bookings, vans = [Booking("r", here, there, 3600.0)], [Vehicle("v", here, 0.0, 9000.0, 1)]
    _search(make_problem(bookings, vans, line, Settings(iterations=2, threads=2)), silent)


def _search(problem: Problem, progress: Progress) -> Schedule:
    rules = problem.settings
    budget = Budget(rules.time_limit_s, rules.iterations)
    seeds = np.random.SeedSequence(rules.seed)
    model = with_fleet(build_model(problem, Stage(progress, 0, 0.01)), problem.vehicles)
    whole = _first_plan(model, seeds, Stage(progress, 0.01, 0.02))
    if rules.add_vans and problem.vehicles and len(whole.unserved()):
        fleet = list(problem.vehicles)
        for _ in range(len(whole.unserved())):
            fleet.append(added_van(fleet))
        whole = _first_plan(with_fleet(model, fleet), seeds, Stage(progress, 0.02, 0.02))
    first_s = budget.elapsed_s
    if len(problem.requests):
        _improve(whole, budget, seeds, progress)
    facts = {"first_s": first_s, "iterations": budget.moves_made}
    return replace(read_schedule(whole), facts=facts)


def _first_plan(model: Model, seeds, progress: Progress) -> Worker:
    worker = Worker(model, seeds.spawn(1)[0])
    worker.load()
    visits = model.visits[: model.depot_visit(0)]
    origins, ends = visits[ORIGIN::4], visits[DESTINATION::4]
    order = np.argsort(np.maximum(origins["early"], ends["early"] - ends["span"]), kind="stable")
    for first in range(0, len(order), _INSERTIONS_AT_A_TIME):
        progress(first / len(order), "Making a first schedule")
        worker.insert_each(order[first : first + _INSERTIONS_AT_A_TIME])
    return worker


def _improve(whole: Worker, budget: Budget, seeds, progress: Progress) -> None:
    model = whole.model
    threads = model.problem.settings.threads or os.cpu_count() or 1
    count = int(T["parts"]) * threads
    parts = [Worker(model, seed) for seed in seeds.spawn(count)]
    rng = np.random.default_rng(seeds.spawn(1)[0])
    km = model.day.riders["direct_km"]
    scale = float(np.mean(km[np.isfinite(km)])) if np.isfinite(km).any() else 1.0
    best = whole.solution()
    stop = np.zeros(1, bool)
    with ThreadPoolExecutor(threads) as pool:
        while (spent := budget.spent) < 1:
            progress(spent, f"Best cost so far: {best.cost % 1e6:,.1f}")
            temperature = scale * T["t0"] * (T["t1"] / T["t0"]) ** (spent * T["runs"] % 1)
            moves = budget.moves_for(1 / T["epochs"], count)
            began = budget.elapsed_s
            if count == 1:
                made, best = whole.anneal(moves, temperature, stop, best)
            else:
                n = count - (rng.random() < 0.5 and threads == 1)
                visits = whole.plan.visits[: model.depot_visit(0)]
                starts = visits["start"][visits["van"] >= 0]
                times = np.quantile(
                    starts if len(starts) else [0.0],
                    (np.arange(1, n) + rng.uniform(-0.45, 0.45)) / n,
                )
                cuts = np.zeros((len(model.vehicles), n + 1), np.int64)
                choose_cuts(whole.plan, times, cuts)
                hours = [-np.inf, *times, np.inf]

                def work(k):
                    part = parts[k]
                    if not cut(
                        model.day,
                        whole.plan,
                        part.plan,
                        part.scratch,
                        cuts[:, k : k + 2].copy(),
                        (float(hours[k]), float(hours[k + 1])),
                    ):
                        raise RuntimeError("cut")
                    return part.anneal(moves, temperature, stop)[0]

                made = sum((pool.map if threads > 1 else map)(work, range(n)))
                for part in parts[:n]:
                    merge(part.plan, part.scratch, whole.plan)
                if not whole.load():
                    raise RuntimeError("merge")
                if whole.cost < best.cost:
                    best = whole.solution()
            budget.record(max(made, 1), budget.elapsed_s - began)
    whole.load(best.visits)
    whole.insert_each(whole.unserved())
    whole.load()
