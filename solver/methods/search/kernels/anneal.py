"""This is the inner loop of the large neighborhood search: ruin, recreate, and keep or undo."""

from __future__ import annotations

import numpy as np

from ....compiled import by_reference, inner_inline_kernel, inner_kernel, kernel
from ....transit.options import Records
from .randomness import below, bring_forward, exponential, uniform
from .records import DayData, Scratch, Solution, doors_of
from .recreate import EXHAUSTIVE, QUICK, THOROUGH, insert
from .refresh import refresh
from .routes import is_served, price_request
from .ruin import eject, ruin
from .undo import begin_move, restore_visits, undo_move

_EQUAL = 1e-6
# A request that has no place within this many typical kilometers' cost lacks room, and not money.
_NO_ROOM_KM = 6.0


@inner_inline_kernel
def _set_order(day: DayData, solution: Solution, scratch: Scratch, queued: int) -> None:
    """Choose the order of reinsertion: random, longest first, earliest first or latest first."""
    state = solution.state[0]
    rule = below(state, 8)
    for k in range(queued):
        entry = scratch.queue[k]
        origin, end = doors_of(solution.visits, entry.number)
        if rule < 4:
            entry.key = uniform(state)
        elif rule < 6:
            entry.key = -day.riders[entry.number].direct_km
        else:
            entry.key = (1 if rule == 6 else -1) * max(origin.early, end.early - origin.span)


@inner_inline_kernel
def _reinsert(
    day: DayData, solution: Solution, scratch: Scratch, queued: int, threshold: float
) -> bool:
    """Insert the queued requests. Return False as soon as the cost has risen by `threshold`.

    A request that finds no room may eject others and try again, as in an ejection chain.
    """
    state, queue, done = solution.state[0], scratch.queue, 0
    ejections = 0 if state.unserved else day.mix.ejections
    while done < queued:
        if state.broken or state.change >= threshold:
            return False
        bring_forward(queue, done, queued)
        allowance = threshold - state.change
        is_served_now = insert(day, solution, scratch, queue[done].number, allowance, QUICK)
        lacks_room = not is_served_now and allowance > _NO_ROOM_KM * day.prices.driven_km
        if lacks_room and ejections and not state.broken:
            queued, ejections = eject(day, solution, scratch, done, queued), ejections - 1
        else:
            done += 1
    return True


@inner_kernel
def _try_move(day: DayData, solution: Solution, scratch: Scratch, threshold: float) -> bool:
    """Remove some requests and reinsert them. Return whether the cost rose by under `threshold`."""
    state = solution.state[0]
    begin_move(solution)
    state.is_drafting = day.lateness.is_priced
    queued = ruin(day, solution, scratch)
    _set_order(day, solution, scratch, queued)
    state.noise = exponential(state, day.mix.noise_km * day.prices.driven_km)
    if not _reinsert(day, solution, scratch, queued, threshold):
        return False
    state.is_drafting = False
    for k in range(state.saved_routes if day.lateness.is_priced else 0):
        if state.broken or state.change >= threshold:
            return False
        state.broken = not refresh(day, solution, solution.saved_vans[k])
    return not state.broken and state.change < threshold


@inner_inline_kernel
def _update_unserved(solution: Solution, scratch: Scratch) -> None:
    state, count = solution.state[0], 0
    for k in range(state.unserved):
        number = scratch.unserved[k]
        scratch.unserved[count] = number
        count += solution.requests[number].saved_at != state.move
    for undo_index in range(state.saved_requests):
        number = solution.saved_costs[undo_index].number
        if not is_served(solution.visits, number):
            scratch.unserved[count] = number
            count += 1
    state.unserved = count


@inner_inline_kernel
def _copy(source: Records, target: Records) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@kernel
def anneal(
    day: DayData,
    solution: Solution,
    scratch: Scratch,
    moves: int,
    temperature: float,
    urgency: float,
    record: tuple[Records, float],
    stop: np.ndarray,
) -> tuple[int, float]:
    """Run simulated annealing until `moves` are made or another thread sets `stop`.

    `record` holds an array for the best solution's visits, and how much cheaper the best is than
    the present one. Each move adds `urgency` to the penalty of every unserved request, and if it is
    above 0 the work ends once all are served.

    Return the moves made, and how much cheaper a new best is than the solution, or NaN if none.
    """
    day, solution, scratch = by_reference(day), by_reference(solution), by_reference(scratch)
    state, (best, excess), made = solution.state[0], record, 0
    at_best = is_beaten = False
    while made < moves and state.movable and not stop[0] and (state.unserved or not urgency):
        made += 1
        if _try_move(day, solution, scratch, exponential(state, temperature)):
            _update_unserved(solution, scratch)
            if at_best and state.change > _EQUAL and len(best):
                _copy(solution.visits, best)
                restore_visits(solution, best)
                at_best = False
            excess += state.change
            if excess < -_EQUAL:
                excess, at_best, is_beaten = 0.0, True, True
        else:
            undo_move(solution)
        for k in range(state.unserved if urgency else 0):
            solution.requests[scratch.unserved[k]].penalty += urgency
            price_request(day, solution, scratch.unserved[k])
    state.is_drafting = False
    if at_best:
        _copy(solution.visits, best)
    return made, excess if is_beaten else np.nan


@kernel
def insert_each(
    day: DayData, solution: Solution, scratch: Scratch, numbers: np.ndarray, keeps: bool
) -> int:
    """Insert these unserved requests in order, and return how many fit.

    If `keeps` is False, each insertion is undone at once.
    """
    day, solution, scratch = by_reference(day), by_reference(solution), by_reference(scratch)
    # No single rider is worth a run of their own, so with taxis first no van would ever go out.
    state, count = solution.state[0], 0
    state.taxis_last = True
    for number in numbers:
        for effort in range(EXHAUSTIVE if state.tries_every_van else THOROUGH, EXHAUSTIVE + 1):
            if is_served(solution.visits, number):
                break
            begin_move(solution)
            fits = insert(day, solution, scratch, number, np.inf, effort) and not state.broken
            if fits and keeps:
                _update_unserved(solution, scratch)
            else:
                undo_move(solution)
            if fits:
                count += 1
                break
    return count
