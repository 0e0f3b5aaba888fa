"""The search from end to end: a first schedule, fewer vans where they count, then annealing."""

from __future__ import annotations

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from ...errors import InputError
from ...problem import Problem
from ...progress import Progress, Stage, silent
from ...schedule import Schedule
from ...settings import usable_cores
from ..fleet import added_van
from ..warm_up import one_rider_day
from .budget import Budget
from .chain import Chain
from .cooling import cool
from .crew import Crew
from .fewer_vans import shed_vans
from .model import Model, build_model, with_fleet
from .reading import read_schedule
from .records import DESTINATION, ORIGIN
from .replan import BROKEN_PROMISE_COST, resume
from .worker import Solution, Worker

_INSERTIONS_AT_A_TIME = 500
_MOVES_TO_MEND = 2000  # for each thread, and for each ten riders to place
_MENDING_TEMPERATURE, _MENDING_ROUND = 0.05, 0.002


def search(problem: Problem, progress: Progress) -> Schedule:
    load_kernels()
    return _search(problem, progress)


@cache
def load_kernels() -> None:
    """Schedule a tiny day, so that no real day's time goes on loading or compiling."""
    first = _first_plan(one_rider_day(), silent)
    chain = Chain(first.model, 2, itertools.count(), first.solution())
    chain.movable_share()
    chain.end_round()


def _search(problem: Problem, progress: Progress) -> Schedule:
    rules = problem.settings
    budget = Budget(rules.time_limit_s, rules.iterations)
    first = _first_plan(problem, Stage(progress, 0, 0.02))
    first_s, best = budget.elapsed_s, first.solution()
    threads = rules.threads or usable_cores()
    with ThreadPoolExecutor(threads) as pool:
        if problem.replan:
            best = _mend(Crew(first.model, budget, pool, threads, progress), first)
        elif problem.requests and first.model.vehicles:
            crew = Crew(first.model, budget, pool, threads, Stage(progress, 0.02, 1))
            best = cool(crew, shed_vans(crew, _without_the_impossible(first)))
            best.visits["locked"] = first.model.visits["locked"]
    first.load(best.visits)
    first.insert_each(first.unserved())
    first.load()
    _refuse_to_strand(first)
    facts = {"first_s": first_s, "iterations": budget.moves_made}
    return replace(read_schedule(first), facts=facts)


def _first_plan(problem: Problem, progress: Progress) -> Worker:
    model = build_model(problem, Stage(progress, 0, 0.5))
    earlier = problem.replan.earlier.routes if problem.replan else ()
    fleet = list(
        {van.id: van for van in (*problem.vehicles, *(r.vehicle for r in earlier))}.values()
    )
    worker = _insert_all(with_fleet(model, fleet), Stage(progress, 0.5, 1))
    if problem.settings.add_vans and fleet and len(worker.unserved()):
        for _ in worker.unserved():
            fleet.append(added_van(fleet))
        worker = _insert_all(with_fleet(model, fleet), Stage(progress, 1, 1))
    return worker


def _insert_all(model: Model, progress: Progress) -> Worker:
    """Serve the requests in the order of the day; in a replan, those with a promise first."""
    worker = _loaded(model)
    visits = model.visits[: model.depot_visit(0)]
    origins, ends = visits[ORIGIN::4], visits[DESTINATION::4]
    opens = np.maximum(origins["early"], ends["early"] - ends["span"])
    order = np.lexsort((opens, -worker.model.requests["penalty"]))
    for first in range(0, len(order), _INSERTIONS_AT_A_TIME):
        progress(first / len(order), "Making a first schedule")
        worker.insert_each(order[first : first + _INSERTIONS_AT_A_TIME])
    return worker


def _loaded(model: Model) -> Worker:
    replan = model.problem.replan
    # Among streets, a cancelled rider's absence can make a van late: then start from less.
    for keep_routes in (True, False):
        worker = Worker(resume(model, replan, keep_routes) if replan else model, 0)
        if worker.load():
            return worker
    raise InputError(
        "What the vans had begun by NOW can no longer be finished within the rules. Replan with "
        "the same vans, timetable and settings as the earlier schedule."
    )


def _without_the_impossible(first: Worker) -> Solution:
    """Lock those whom even an idle fleet cannot serve, so that no moves are spent on them."""
    solution, doubtful = first.solution(), first.unserved()
    while len(doubtful):
        first.load(first.model.visits)
        first.insert_each(doubtful)
        tried, doubtful = doubtful, np.intersect1d(doubtful, first.unserved())
        if len(doubtful) == len(tried):
            break
    solution.visits["locked"][4 * doubtful + DESTINATION] = True
    return solution


def _mend(crew: Crew, first: Worker) -> Solution:
    """Look briefly for places for a replan's riders, and at length for a promised one."""
    best, budget = first.solution(), crew.budget
    penalties, homes = first.plan.requests["penalty"], first.plan.visits["home"]
    placed = (first.plan.visits["van"] >= 0) & (homes != first.plan.visits["van"])
    to_place = len(first.unserved()) + int(placed[: 4 * len(penalties)].sum()) // 2
    chains = [Chain(crew.model, 1, crew.streams, best) for _ in range(crew.threads)]
    moves = crew.threads * _MOVES_TO_MEND * min(to_place, 1) * (1 + to_place // 10)
    while budget.spent < 1 and (budget.moves_made < moves or best.cost >= BROKEN_PROMISE_COST):
        crew.report(best, "Replanning")
        crew.anneal(chains, _MENDING_ROUND, crew.scale * _MENDING_TEMPERATURE)
        best = min((chain.best for chain in chains), key=lambda solution: solution.cost)
    return best


def _refuse_to_strand(worker: Worker) -> None:
    for number in worker.unserved():
        if worker.plan.visits["locked"][4 * number + ORIGIN]:
            raise InputError(
                f"Request {worker.model.problem.requests[number].id} is on the way by bus, and no "
                "van that is left can meet that bus. Keep its van in service, or turn on ADD_VANS."
            )
