"""Doing without vans, one at a time: close one, and anneal until its riders have other places.

Those left out grow dearer with every move, so the hard ones end up pushing the easy ones aside.
"""

from __future__ import annotations

import numpy as np

from .crew import Crew
from .model import SCARCE_VAN_COST
from .records import NONE, OUT
from .worker import Solution, Worker

# As shares of the budget.
_ALL_ATTEMPTS, _ONE_ATTEMPT, _ROUND = 0.6, 0.3, 0.002
# In typical trips. The penalties decide, and distance only breaks ties.
_TEMPERATURE, _FIRST_PENALTY, _URGENCY = 0.1, 1000.0, 10.0


def shed_vans(crew: Crew, solution: Solution) -> Solution:
    budget = crew.budget
    if not (crew.model.day.vans["cost"] >= SCARCE_VAN_COST).any():
        return solution
    workers = [Worker(crew.model, next(crew.streams)) for _ in range(crew.threads)]

    def press(worker: Worker, moves: int) -> int:
        return worker.anneal(moves, crew.scale * _TEMPERATURE, crew.stop, crew.scale * _URGENCY)

    while budget.spent < _ALL_ATTEMPTS:
        if not all(_close_a_van(worker, solution, crew.scale) for worker in workers):
            break
        deadline = min(budget.spent + _ONE_ATTEMPT, _ALL_ATTEMPTS)
        while not (done := [w for w in workers if not w.plan.state["unserved"][0]]):
            if budget.spent >= deadline:
                return solution
            crew.report(solution, "Trying to do without another van")
            crew.run(workers, _ROUND, press)
        solution = _reopen(done[0], solution)
    return solution


def _close_a_van(worker: Worker, solution: Solution, penalty: float) -> bool:
    """Load the solution without one of its least busy costly vans, and without the idle ones."""
    model, plan = worker.model, worker.plan
    worker.reset(solution.visits)
    counts, is_scarce = plan.routes["count"].copy(), model.day.vans["cost"] >= SCARCE_VAN_COST
    busy = np.flatnonzero(is_scarce & (counts > 2))
    busy = busy[~np.isin(busy, plan.requests["pin"])]
    if not len(busy) or np.count_nonzero(counts > 2) < 2:
        return False
    dearest = busy[model.day.vans["cost"][busy] == model.day.vans["cost"][busy].max()]
    van = dearest[np.argmin(counts[dearest] * worker.random.uniform(1, 2, len(dearest)))]
    own = plan.visits[: model.depot_visit(0)].reshape(-1, 4)
    own["locked"][worker.unserved()] = True  # no use pressing for those who had no place before
    displaced = (own["van"] == van).any(axis=1)
    own["van"][displaced] = OUT
    for other in np.flatnonzero(counts >= 2):
        chain = plan.steps["visit"][other, : counts[other]]
        chain = chain[plan.visits["van"][chain] != OUT]
        plan.visits["next"][chain[:-1]] = chain[1:]
    worker.first_visits[is_scarce & (counts <= 2)] = worker.first_visits[van] = NONE
    plan.requests["penalty"] = penalty * _FIRST_PENALTY
    return worker.load()


def _reopen(worker: Worker, before: Solution) -> Solution:
    worker.plan.visits["locked"] = before.visits["locked"]
    worker.reset()
    return worker.solution()
