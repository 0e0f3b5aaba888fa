"""This module runs the cooling schedule: once on a large day, and many times on a smaller one."""

from __future__ import annotations

import math
from collections.abc import Callable

from .crossover import Population
from .threads import ThreadPool, Trajectory
from .worker import Snapshot

# Temperatures are in typical trips' costs. They fall as a power of the time that is left.
_HOT, _COLD, _POWER = 0.7, 0.002, 2.2
_HOT_FOR_HOURS, _POWER_FOR_HOURS = 0.6, 1.5
_HOT_FOR_FARES = 2.1  # Under bid shifts, a move trades taxi fares, which are far above mileage.
_SOFT_UNTIL, _SOFT_STEPS = 0.3, 6  # prices are softened for this share of the cooling, in steps
# In moves per pair of requests, these are the least budget for crossover and a parent's longest
# run. With hourly pay, one long annealing beats crossover up to a much larger budget.
_FOR_CROSSING, _FOR_CROSSING_FOR_HOURS, _PARENT = 12, 50, 4.5
# These are the budget shares for one parent and for all parents, and the fewest parents.
_FOR_A_PARENT, _FOR_PARENTS, _FEWEST_PARENTS = 0.11, 0.25, 3
_WARM = 0.3  # an offspring starts this far into the cooling
_SHORTEST_RUN = 2000  # An annealing run makes at least this many moves.
_FEWEST_ROUNDS, _MOST_ROUNDS = 10, 200  # An annealing run has between this many rounds.
_LEAST_ROUND = 200  # moves per thread; with fewer, the overhead between rounds shows
_FRUITLESS_RUNS = 30  # After this many runs in a row with no gain, a small day is taken as solved.
# With this many moves for each pair of requests, a run can afford wide ruins throughout.
_PLENTY, _PLENTY_FOR_HOURS = 2, 12
_MOST_WIDE = 0.9
# A part has at least this many requests, and a day at most this many parts.
_SMALLEST_PART, _MOST_PARTS = 50, 8
# The day is not cut into parts if the cuts would lock more than these shares of the requests.
_LOCKED_BY_A_CUT, _MOST_LOCKED = 0.15, 0.5


def cool(pool: ThreadPool, best: Snapshot, is_annealed: bool = False) -> Snapshot:
    """Anneal repeatedly from hot, cross the results if the budget allows, and return the best.

    If `is_annealed`, the starting solution `best` also takes part in the crossover.
    """
    budget, trajectories, fruitless = pool.budget, _trajectories(pool, best), 0
    population = Population(pool.model, next(pool.streams))
    if is_annealed:
        population.add_parent(best)
    while fruitless < _FRUITLESS_RUNS and budget.spent < 1:
        began, before = budget.spent, best
        best = _cool_once(pool, trajectories, best, 0.0, _run_length)
        for trajectory in trajectories:
            population.add_parent(trajectory.whole.snapshot())
        fruitless = 0 if best.cost < before.cost - 1e-4 else fruitless + 1
        if has_moves_to_spare(pool):
            if len(population) >= _FEWEST_PARENTS and 2 * budget.spent - began > _FOR_PARENTS:
                return _cross(pool, population, best)
            if len(trajectories) < pool.threads:
                trajectories = _separate_trajectories(pool, best)
        for trajectory in trajectories:
            trajectory.restart(best)
    return best


def improve(pool: ThreadPool, best: Snapshot) -> Snapshot:
    """Anneal a good solution again from a moderate temperature, and return it or a better one."""
    trajectories, fruitless = _separate_trajectories(pool, best), 0
    while fruitless < _FRUITLESS_RUNS and pool.budget.spent < 1:
        before, best = best, _cool_once(pool, trajectories, best, _WARM, _run_length)
        fruitless = 0 if best.cost < before.cost - 1e-4 else fruitless + 1
        for trajectory in trajectories:
            trajectory.restart(best)
    return best


def _cross(pool: ThreadPool, population: Population, best: Snapshot) -> Snapshot:
    trajectories = _separate_trajectories(pool, best)
    while pool.budget.spent < 1:
        for trajectory in trajectories:
            trajectory.restart(population.offspring())
        best = _cool_once(pool, trajectories, best, _WARM, _offspring_length)
        for trajectory in trajectories:
            population.add_offspring(trajectory.best, pool.budget.spent)
    return best


def _pairs(pool: ThreadPool) -> int:
    return len(pool.model.requests) ** 2


def has_moves_to_spare(pool: ThreadPool) -> bool:
    """Return whether the budget is large enough for several runs of annealing, and crossover."""
    per_pair = _FOR_CROSSING_FOR_HOURS if pool.model.pays_for_hours else _FOR_CROSSING
    return pool.budget.knows_pace and pool.budget.share_of(per_pair * _pairs(pool)) <= 1


def _run_length(pool: ThreadPool) -> float:
    moves = moves_for_a_run(len(pool.model.requests))
    return min(moves, _parent_length(pool)) if has_moves_to_spare(pool) else moves


def _parent_length(pool: ThreadPool) -> float:
    return _SHORTEST_RUN + min(_PARENT * _pairs(pool), _FOR_A_PARENT / pool.budget.share_of(1))


def _offspring_length(pool: ThreadPool) -> float:
    return _parent_length(pool) / 3


def _separate_trajectories(pool: ThreadPool, start: Snapshot) -> list[Trajectory]:
    return [Trajectory(pool.model, 1, pool.streams, start) for _ in range(pool.threads)]


def _trajectories(pool: ThreadPool, start: Snapshot) -> list[Trajectory]:
    """Return the annealing runs for the threads: several may share one, each on part of the day."""
    requests, threads = len(pool.model.requests), pool.threads

    def trajectory(parts: int) -> Trajectory:
        return Trajectory(pool.model, parts, pool.streams, start)

    most = min(threads, requests // _SMALLEST_PART, _MOST_PARTS) if pool.model.can_be_cut else 1
    for parts in range(most, 1, -1):
        needed = 1 - min(_LOCKED_BY_A_CUT * (parts - 1), _MOST_LOCKED)
        if threads % parts == 0 and (first := trajectory(parts)).movable_share() >= needed:
            return [first, *(trajectory(parts) for _ in range(threads // parts - 1))]
    return _separate_trajectories(pool, start)


def moves_for_a_run(requests: int) -> float:
    """Return the length of an annealing run beyond which a restart gains more than going on."""
    return _SHORTEST_RUN + requests**4 / 400


def _rounds(pool: ThreadPool, length: float) -> float:
    if not pool.budget.knows_pace:
        return _MOST_ROUNDS
    rounds = length / pool.budget.share_of(pool.threads * _LEAST_ROUND)
    return min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS)


def _anneal(pool: ThreadPool, trajectories: list[Trajectory], cooled: float, share: float) -> None:
    """Anneal for `share` of the budget, at the temperature for `cooled`, from 0 (hot) to 1."""
    hot, power, problem = _HOT, _POWER, pool.model.problem
    if problem.settings.allows_taxis and any(van.is_bid for van in problem.vehicles):
        hot = _HOT_FOR_FARES
    if pool.model.pays_for_hours:
        hot, power = _HOT_FOR_HOURS, _POWER_FOR_HOURS
        for trajectory in trajectories:
            trajectory.soften(
                max(math.ceil(_SOFT_STEPS * (1 - cooled / _SOFT_UNTIL)), 0) / _SOFT_STEPS
            )
    pool.anneal(trajectories, share, pool.trip_cost * (_COLD + hot * (1 - cooled) ** power))


def _widen(pool: ThreadPool, trajectories: list[Trajectory], length: float) -> None:
    """Make removals that span many vans more frequent, the more moves an annealing run has.

    `length` is the run's share of the search's budget.
    """
    per_pair = _PLENTY_FOR_HOURS if pool.model.pays_for_hours else _PLENTY
    moves = len(trajectories) * per_pair * _pairs(pool)
    plenty = length / pool.budget.share_of(moves) if pool.budget.knows_pace else 0.0
    for trajectory in trajectories:
        trajectory.widen(min(plenty, _MOST_WIDE))


def cool_between(
    pool: ThreadPool, start: Snapshot, stage: tuple[float, float], share: float
) -> Snapshot:
    """Anneal `start` for a `share` of the search's budget, and return the cheapest result.

    `stage` is the (first, last) point of the cooling schedule, where 0 is hot and 1 is cold.
    """
    budget, trajectories = pool.budget, _trajectories(pool, start)
    began, (first, last) = budget.spent, stage
    while share > 0 and (done := (budget.spent - began) / share) < 1 and budget.spent < 1:
        _widen(pool, trajectories, 1.0)
        pool.report(trajectories[0].best, "Improving the schedule")
        _anneal(pool, trajectories, first + done * (last - first), share / _rounds(pool, share))
    ends = [own.best if last == 1 else own.whole.snapshot() for own in trajectories]
    return min(ends, key=lambda snapshot: snapshot.cost)


def _cool_once(
    pool: ThreadPool,
    trajectories: list[Trajectory],
    best: Snapshot,
    cooled: float,
    moves: Callable[[ThreadPool], float],
) -> Snapshot:
    """Anneal from the point `cooled` (0 is hot, 1 cold) to the end, and return the best solution.

    `trajectories` are the parallel annealing runs, and `moves(pool)` is the length of each.
    """
    budget, began = pool.budget, pool.budget.spent
    while cooled < 1 and (spent := budget.spent) < 1:
        # The pace is known only as the run goes on.
        length = min(budget.share_of(moves(pool) * len(trajectories)), 1 - began)
        _widen(pool, trajectories, length)
        pool.report(best, "Improving the schedule")
        _anneal(pool, trajectories, cooled, length / _rounds(pool, length))
        best = _best_of(best, trajectories)
        cooled += (1 - cooled) * (budget.spent - spent) / max(began + length - spent, 1e-9)
    for trajectory in trajectories:
        trajectory.soften(0.0)
    return _best_of(best, trajectories)


def _best_of(best: Snapshot, trajectories: list[Trajectory]) -> Snapshot:
    found = (trajectory.best for trajectory in trajectories if not trajectory.softness)
    return min((best, *found), key=lambda snapshot: snapshot.cost)
