"""Annealing from hot to cold: once on a large day, and again and again on a smaller one."""

from __future__ import annotations

from .chain import Chain
from .crew import Crew
from .reheating import reheat
from .worker import Solution

# Temperatures, in typical trips. They fall as a power of the time that is left.
_HOT, _COLD, _POWER = 0.7, 0.002, 2.2
_FOR_RUNS = 0.6  # of the budget: no later run is begun that would end past it
_FEWEST_ROUNDS, _MOST_ROUNDS = 10, 200  # in a run
_LEAST_ROUND = 200  # moves for each thread: with fewer, the work between rounds begins to tell
_FRUITLESS_RUNS = 30  # in a row, after which a small day is taken as solved
_PLENTY = 2  # moves for each pair of requests, at which a run can afford wide ruins throughout
_MOST_WIDE = 0.9
_SMALLEST_PART, _MOST_PARTS = 50, 8  # requests, and parts
# Shares of the requests. Where cuts lock more, journeys are long against the day, and parts harm.
_LOCKED_BY_A_CUT, _MOST_LOCKED = 0.15, 0.5


def cool(crew: Crew, best: Solution) -> Solution:
    budget, chains, fruitless = crew.budget, _chains(crew, best), 0
    while fruitless < _FRUITLESS_RUNS:
        began, before = budget.spent, best
        best = _cool_once(crew, chains, best)
        for chain in chains:
            chain.restart(best)
        fruitless = 0 if best.cost < before.cost - 1e-4 else fruitless + 1
        if 2 * budget.spent - began > _FOR_RUNS:  # another such run would end too late
            return reheat(crew, best) if budget.spent < 1 else best
    return best


def _chains(crew: Crew, start: Solution) -> list[Chain]:
    """As many parts as leave most requests free to move. Spare threads get chains of their own."""
    requests, threads = len(crew.model.requests), crew.threads

    def chain(parts: int) -> Chain:
        return Chain(crew.model, parts, crew.streams, start)

    for parts in range(min(threads, requests // _SMALLEST_PART, _MOST_PARTS), 1, -1):
        needed = 1 - min(_LOCKED_BY_A_CUT * (parts - 1), _MOST_LOCKED)
        if threads % parts == 0 and (first := chain(parts)).movable_share() >= needed:
            return [first, *(chain(parts) for _ in range(threads // parts - 1))]
    return [chain(1) for _ in range(threads)]


def _moves_for_a_run(requests: int) -> float:
    """Past this, starting again gains more than cooling more slowly does."""
    return 2000 + requests**4 / 400


def _rounds(crew: Crew, length: float) -> float:
    if not crew.budget.knows_pace:
        return _MOST_ROUNDS
    rounds = length / crew.budget.share_of(crew.threads * _LEAST_ROUND)
    return min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS)


def _cool_once(crew: Crew, chains: list[Chain], best: Solution) -> Solution:
    budget, began, cooled = crew.budget, crew.budget.spent, 0.0
    requests = len(crew.model.requests)
    moves = _moves_for_a_run(requests)
    while cooled < 1 and (spent := budget.spent) < 1:
        # The pace is known only as the run goes on.
        length = min(budget.share_of(moves * len(chains)), 1 - began)
        plenty = length / budget.share_of(len(chains) * _PLENTY * requests**2)
        for chain in chains:
            chain.widen(min(plenty, _MOST_WIDE) if budget.knows_pace else 0.0)
        crew.report(best, "Improving the schedule")
        temperature = crew.scale * (_COLD + _HOT * (1 - cooled) ** _POWER)
        crew.anneal(chains, length / _rounds(crew, length), temperature)
        best = min([best, *(chain.best for chain in chains)], key=lambda solution: solution.cost)
        cooled += (1 - cooled) * (budget.spent - spent) / max(began + length - spent, 1e-9)
    return best
