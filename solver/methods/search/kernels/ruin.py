"""These kernels make the ruin half of a move.

They remove strings of nearby visits from a few vans, as in SISR (Christiaens and Vanden Berghe),
and sometimes let two vans exchange parts of their routes.
"""

from __future__ import annotations

import numpy as np

from ....compiled import inner_inline_kernel, inner_kernel
from ....geo.driving import drive
from .exchanges import cross_exchange, two_opt_star
from .gaps import first_gap_open_at
from .randomness import below, bring_forward, exponential, uniform
from .records import (
    BY_TAXI,
    DESTINATION,
    ENTRY,
    EXIT,
    KINDS,
    NONE,
    ON_FOOT,
    ORIGIN,
    DayData,
    Scratch,
    Solution,
    doors_of,
    kind_of,
    request_of,
    visit_of,
)
from .routes import is_served, price_request, refresh_stale, take_out
from .undo import save_request

Site = tuple[int, float, float]  # a place, and from when to when a van can be there

# A wide ruin takes up to this many strings, of this mean length. It trades riders among many
# vans but seldom succeeds, so it pays only where there are moves to spare.
_WIDE = 10, 1.5
_LONGEST_RUN_TAKEN = 40  # visits
MOST_EJECTED = 2  # visits at a time
_NEXT_IN_LINE = -1e12  # below the key of any other queued request
_TIME_WEIGHT = 0.3  # the weight of a second apart in time, against a second's drive
_RETRIED = 2  # this many unserved requests are tried again in each move
# These are probabilities.
_SPLIT_STRING = 0.3
_ONE_LEG = 0.5  # a bus rider keeps one van leg, which makes reinsertion much quicker
_TAXIS_LAST = 0.2  # riders go back on vans even where a taxi costs less for now


@inner_inline_kernel
def _pick_site(day: DayData, solution: Solution, number: int) -> Site:
    """Pick one of a request's visits at random, as the center around which visits will be removed.

    Return its place, and the earliest and latest time at which a van can be there.
    """
    state = solution.state[0]
    visit = solution.visits[visit_of(number, below(state, KINDS))]
    if visit.van < 0:
        visit = solution.visits[visit_of(number, DESTINATION * below(state, 2))]
    if visit.van >= 0:
        step = solution.steps[visit.van, visit.step]
        if day.mix.at_run_end and uniform(state) < day.mix.at_run_end:  # only there can pay fall
            step = solution.steps[
                visit.van, 1 if below(state, 2) else solution.routes[visit.van].count - 2
            ]
        return step.place, step.earliest, step.latest
    origin, end = doors_of(solution.visits, number)
    opens = max(visit.early, origin.early, end.early - origin.span)
    return visit.place, opens, min(visit.late, end.late, origin.late + origin.span)


@inner_kernel
def _rank_vans(day: DayData, solution: Solution, scratch: Scratch, site: Site) -> int:
    """List in `scratch.near` each busy van's visit nearest in place and time to `site`.

    `site` is (place, earliest, latest). Return the number of vans listed.
    """
    place, opens, closes = site
    state, found = solution.state[0], 0
    time_weight = _TIME_WEIGHT * (0.25 + uniform(state))
    for van in range(len(solution.routes)):
        steps, count = solution.steps[van], solution.routes[van].count
        if count <= 2:
            continue
        near = scratch.near[found]
        near.key, near.number = np.inf, van
        middle = min(first_gap_open_at(steps, count, opens) + 1, count - 2)
        for direction in (1, -1):
            i = middle if direction > 0 else middle - 1
            while 0 < i < count - 1:
                apart = time_weight * max(steps[i].earliest - closes, opens - steps[i].latest, 0.0)
                if apart >= near.key:
                    break
                apart += drive(day.travel, place, steps[i].place)[1]
                if apart < near.key:
                    near.key, near.step = apart, i
                i += direction
        near.key *= 1 + uniform(state)
        found += near.key < np.inf
    return found


@inner_kernel
def _enqueue(solution: Solution, scratch: Scratch, number: int, queued: int) -> int:
    request = solution.requests[number]
    if request.pending:
        return queued
    save_request(solution, number)
    request.pending, scratch.queue[queued].number = True, number
    return queued + 1


@inner_kernel
def _cut_string(
    solution: Solution, scratch: Scratch, near: np.record, length: int, queued: int
) -> int:
    """Remove `length` consecutive visits around `near` from its van, and queue their requests.

    Sometimes a few in the middle stay, as in SISR's split string. Return the queue's new length.
    """
    state = solution.state[0]
    steps = solution.steps[near.number]
    inner = solution.routes[near.number].count - 2
    length = min(length, inner)
    spared = 0
    if length > 1 and uniform(state) < _SPLIT_STRING:
        spared = min(1 + below(state, 4), inner - length)
    first = min(max(near.step - below(state, length + spared), 1), inner + 1 - length - spared)
    spared_from = first + 1 + below(state, length - 1)
    for i in range(first, first + length + spared):
        visit = steps[i].visit
        number, first_leg = request_of(visit), kind_of(visit) < EXIT
        if spared_from <= i < spared_from + spared or solution.visits[visit].locked:
            continue
        by_bus = solution.visits[visit_of(number, ENTRY)].call != NONE
        whole = not by_bus or uniform(state) >= _ONE_LEG
        if not (solution.requests[number].pending and solution.visits[visit].van < 0):
            take_out(solution, number, whole or first_leg, whole or not first_leg)
            queued = _enqueue(solution, scratch, number, queued)
    return queued


@inner_kernel
def _exchange(day: DayData, solution: Solution, van: int, time: float) -> bool:
    """Swap part of a van's route with another's, at about `time`. Return whether it did."""
    if day.mix.cross and uniform(solution.state[0]) < day.mix.cross:
        return cross_exchange(day, solution, van, time)
    return two_opt_star(day, solution, van, time)


@inner_kernel
def _take_strings(
    day: DayData, solution: Solution, scratch: Scratch, site: Site, strings: int, mean_length: float
) -> int:
    """Remove some consecutive visits from each of the `strings` vans nearest to `site` (SISR).

    Their requests are queued for reinsertion. Return the queue's length.
    """
    state, queued, cut = solution.state[0], 0, 0
    vans = _rank_vans(day, solution, scratch, site)
    while cut < min(strings, vans) and (queued < day.mix.enough or state.unserved):
        bring_forward(scratch.near, cut, vans)
        length = 1 + int(exponential(state, mean_length))
        queued, cut = _cut_string(solution, scratch, scratch.near[cut], length, queued), cut + 1
    refresh_stale(day, solution)
    if cut and not state.broken and uniform(state) < day.mix.trade_after:
        _exchange(day, solution, scratch.near[below(state, cut)].number, site[1])
    return queued


@inner_kernel
def eject(day: DayData, solution: Solution, scratch: Scratch, turn: int, queued: int) -> int:
    """Make room for the request at index `turn` of the queue, in the van that passes nearest.

    That request is to be inserted next, and then the ejected ones. Return the queue's new length.
    """
    state, queue, before = solution.state[0], scratch.queue, queued
    number = queue[turn].number
    solution.requests[number].pending, queue[turn].key = True, 2 * _NEXT_IN_LINE
    vans = _rank_vans(day, solution, scratch, _pick_site(day, solution, number))
    if vans:
        bring_forward(scratch.near, 0, vans)
        length = 1 + below(state, MOST_EJECTED)
        queued = _cut_string(solution, scratch, scratch.near[0], length, queued)
    refresh_stale(day, solution)
    for k in range(before, queued):
        queue[k].key = _NEXT_IN_LINE * (1 + uniform(state))
    for k in range(turn, queued):
        price_request(day, solution, queue[k].number)
    return queued


@inner_kernel
def _take_run(day: DayData, solution: Solution, scratch: Scratch, van: int) -> int:
    """Remove every rider of a run, to save its minimum pay. Return the queue's length."""
    queued = 0
    for i in range(1, solution.routes[van].count - 1):
        visit = solution.steps[van, i].visit
        if not solution.visits[visit].locked:
            take_out(solution, request_of(visit), True, True)
            queued = _enqueue(solution, scratch, request_of(visit), queued)
    refresh_stale(day, solution)
    return queued


@inner_kernel
def _take_taxis(
    day: DayData, solution: Solution, scratch: Scratch, number: int, queued: int
) -> int:
    """Queue taxi rides near a request for reinsertion, and a few others if taxis have run out."""
    state, near = solution.state[0], day.neighbors[2 * number + below(solution.state[0], 2)]
    for k in range(-1, len(near) * (2 if state.taxis >= day.limits.most_taxis else 1)):
        other = number
        if k >= 0:
            other = (
                request_of(near[k])
                if k < len(near)
                else scratch.movable[below(state, state.movable)]
            )
        origin = solution.visits[visit_of(other, ORIGIN)]
        if origin.van == BY_TAXI and not origin.locked and (k < 0 or uniform(state) < 0.5):
            take_out(solution, other, True, True)
            queued = _enqueue(solution, scratch, other, queued)
    return queued


@inner_kernel
def ruin(day: DayData, solution: Solution, scratch: Scratch) -> int:
    """Remove some requests from their routes, and queue them for reinsertion with a few unserved.

    Return the queue's length.
    """
    state = solution.state[0]
    number = scratch.movable[below(state, state.movable)]
    if state.unserved and uniform(state) < 0.5:
        number = scratch.unserved[below(state, state.unserved)]
    most_strings, mean_length = (
        _WIDE if uniform(state) < state.wide_share else (day.mix.strings, day.mix.string_length)
    )
    site, strings = _pick_site(day, solution, number), 1 + below(state, most_strings)
    van = solution.visits[visit_of(number, ORIGIN)].van
    was_served = is_served(solution.visits, number)
    is_short = van >= 0 and solution.routes[van].count <= _LONGEST_RUN_TAKEN
    if is_short and day.mix.whole_run and uniform(state) < day.mix.whole_run:
        queued = _take_run(day, solution, scratch, van)
    else:
        trades = van >= 0 and uniform(state) < day.mix.trade_first
        if trades and _exchange(day, solution, van, site[1]):
            strings = below(state, 3)
        queued = (
            0 if state.broken else _take_strings(day, solution, scratch, site, strings, mean_length)
        )
    if day.limits.most_taxis:
        state.taxis_last = uniform(state) < _TAXIS_LAST
        queued = _take_taxis(day, solution, scratch, number, queued)
    origin, end = doors_of(solution.visits, number)
    # A rider who walks at both ends is on no route, but may be too likely to arrive late.
    walks = day.lateness.is_priced and origin.van == end.van == ON_FOOT and not origin.locked
    if walks:
        take_out(solution, number, True, True)
    if walks or not was_served:
        queued = _enqueue(solution, scratch, number, queued)
    for _ in range(min(state.unserved, _RETRIED)):
        queued = _enqueue(solution, scratch, scratch.unserved[below(state, state.unserved)], queued)
    for k in range(queued):
        price_request(day, solution, scratch.queue[k].number)
    return queued
