"""Taking out requests that lie close in place and time, as strings of visits from a few vans."""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from .chance import below, bring_forward, uniform
from .gaps import first_gap_open_at
from .records import DESTINATION, ENTRY, EXIT, NONE, ORIGIN, Day, Plan, Scratch
from .routes import is_served, refresh_stale, save_request, settle, take_out
from .tails import trade_tails

Site = tuple[int, float, float]  # a place, and from when to when a van can be there

# The most strings, and their mean length in visits. A wide ruin trades riders among many vans, but
# seldom succeeds: it pays only where there are moves to spare.
_NARROW, _WIDE = (4, 3.0), (10, 1.5)
_TIME_WEIGHT = 0.3  # of a second apart in time, against a second's drive
_RETRIED = 2  # unserved requests, in each move
# Chances:
_SPLIT_STRING = 0.3
_ONE_LEG = 0.5  # that a bus rider keeps the other leg, which is much the quicker to put back
_TRADE_FIRST, _TRADE_AFTER = 0.08, 0.25  # that two vans trade tails, before or after the removal


@inner_inline_kernel
def _pick_site(plan: Plan, number: int) -> Site:
    """The place of one of a request's visits, and when a van can be there."""
    state = plan.state[0]
    visit = plan.visits[4 * number + below(state, 4)]
    if visit.van < 0:
        visit = plan.visits[4 * number + DESTINATION * below(state, 2)]
    if visit.van >= 0:
        step = plan.steps[visit.van, visit.position]
        return visit.place, step.earliest, step.latest
    origin, end = plan.visits[4 * number + ORIGIN], plan.visits[4 * number + DESTINATION]
    opens = max(visit.early, origin.early, end.early - origin.span)
    return visit.place, opens, min(visit.late, end.late, origin.late + origin.span)


@inner_kernel
def _rank_vans(day: Day, plan: Plan, scratch: Scratch, site: Site) -> int:
    """List each busy van's nearest visit in `scratch.near`, with a blurred distance in seconds."""
    place, opens, closes = site
    state, found = plan.state[0], 0
    time_weight = _TIME_WEIGHT * (0.25 + uniform(state))
    for van in range(len(plan.routes)):
        steps, count = plan.steps[van], plan.routes[van].count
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
                    near.key, near.position = apart, i
                i += direction
        near.key *= 1 + uniform(state)
        found += near.key < np.inf
    return found


@inner_kernel
def _enqueue(plan: Plan, scratch: Scratch, number: int, queued: int) -> int:
    request = plan.requests[number]
    if request.pending:
        return queued
    save_request(plan, number)
    request.pending, scratch.queue[queued].number = True, number
    return queued + 1


@inner_kernel
def _cut_string(plan: Plan, scratch: Scratch, near: np.record, length: int, queued: int) -> int:
    """Take out `length` visits around a van's nearest one. Now and then, some between them stay."""
    state, steps, inner = plan.state[0], plan.steps[near.number], plan.routes[near.number].count - 2
    length = min(length, inner)
    spared = 0
    if length > 1 and uniform(state) < _SPLIT_STRING:
        spared = min(1 + below(state, 4), inner - length)
    first = min(max(near.position - below(state, length + spared), 1), inner + 1 - length - spared)
    spared_from = first + 1 + below(state, length - 1)
    for i in range(first, first + length + spared):
        visit = steps[i].visit
        number, head = visit >> 2, (visit & 3) < EXIT
        if spared_from <= i < spared_from + spared or plan.visits[visit].locked:
            continue
        by_bus = plan.visits[4 * number + ENTRY].call != NONE
        whole = not by_bus or uniform(state) >= _ONE_LEG
        if not (plan.requests[number].pending and plan.visits[visit].van < 0):
            take_out(plan, number, whole or head, whole or not head)
            queued = _enqueue(plan, scratch, number, queued)
    return queued


@inner_kernel
def _take_strings(
    day: Day, plan: Plan, scratch: Scratch, site: Site, strings: int, mean_length: float
) -> int:
    """Cut a string from each of the vans nearest to the site. Return how many are in the queue."""
    state, queued = plan.state[0], 0
    vans = _rank_vans(day, plan, scratch, site)
    strings = min(strings, vans)
    for k in range(strings):
        bring_forward(scratch.near, k, vans)
        length = 1 + int(-np.log(1 - uniform(state)) * mean_length)
        queued = _cut_string(plan, scratch, scratch.near[k], length, queued)
    refresh_stale(day, plan)
    if strings and not state.broken and uniform(state) < _TRADE_AFTER:
        trade_tails(day, plan, scratch.near[below(state, strings)].number, site[1])
    return queued


@inner_kernel
def ruin(day: Day, plan: Plan, scratch: Scratch) -> int:
    """Make some requests pending, unserved ones among them. Return how many are in the queue."""
    state = plan.state[0]
    number = scratch.movable[below(state, state.movable)]
    if state.unserved and uniform(state) < 0.5:
        number = scratch.unserved[below(state, state.unserved)]
    most_strings, mean_length = _WIDE if uniform(state) < state.wide_share else _NARROW
    site, strings = _pick_site(plan, number), 1 + below(state, most_strings)
    van, was_served = plan.visits[4 * number + ORIGIN].van, is_served(plan.visits, number)
    if van >= 0 and uniform(state) < _TRADE_FIRST and trade_tails(day, plan, van, site[1]):
        strings = below(state, 3)
    queued = 0 if state.broken else _take_strings(day, plan, scratch, site, strings, mean_length)
    if not was_served:
        queued = _enqueue(plan, scratch, number, queued)
    for _ in range(min(state.unserved, _RETRIED)):
        queued = _enqueue(plan, scratch, scratch.unserved[below(state, state.unserved)], queued)
    for k in range(queued):
        settle(day, plan, scratch.queue[k].number)
    return queued
