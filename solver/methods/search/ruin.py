"""Taking out requests that lie close in place and time, as strings of visits from a few vans."""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from .chance import below, bring_forward, uniform
from .records import DESTINATION, ENTRY, EXIT, NONE, ORIGIN, Day, Plan, Scratch
from .routes import is_served, refresh_stale, settle, take_out
from .slots import first_step_open_at
from .tails import trade_tails


@inner_inline_kernel
def _pick_site(day: Day, plan: Plan, scratch: Scratch, number: int) -> tuple[int, float, float]:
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
def _rank_vans(day: Day, plan: Plan, scratch: Scratch, site: tuple[int, float, float]) -> int:
    """List each busy van's nearest visit in `scratch.near`, with a blurred distance in seconds."""
    place, opens, closes = site
    state, found = plan.state[0], 0
    time_weight = day.tune[3] * (0.25 + uniform(state))
    for van in range(len(plan.routes)):
        steps, count = plan.steps[van], plan.routes[van].count
        if count <= 2:
            continue
        near = scratch.near[found]
        near.key, near.item = np.inf, van
        middle = min(max(first_step_open_at(steps, count, opens), 1), count - 2)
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
        near.key *= 1 + day.tune[4] * uniform(state)
        found += near.key < np.inf
    return found


@inner_kernel
def enqueue(plan: Plan, scratch: Scratch, number: int, queued: int) -> int:
    request = plan.requests[number]
    if request.pending:
        return queued
    request.pending, scratch.queue[queued].item = True, number
    return queued + 1


@inner_kernel
def _cut_string(
    day: Day, plan: Plan, scratch: Scratch, near: np.record, length: int, queued: int
) -> int:
    """Take out `length` visits around a van's nearest one. Now and then, some between them stay."""
    state, steps, inner = plan.state[0], plan.steps[near.item], plan.routes[near.item].count - 2
    length = min(length, inner)
    spared = 0
    if length > 1 and uniform(state) < day.tune[5]:
        spared = min(1 + below(state, 4), inner - length)
    first = min(max(near.position - below(state, length + spared), 1), inner + 1 - length - spared)
    spared_from = first + 1 + below(state, length - 1)
    for i in range(first, first + length + spared):
        visit = steps[i].visit
        number, head = visit >> 2, (visit & 3) < EXIT
        if spared_from <= i < spared_from + spared or plan.visits[visit].locked:
            continue
        by_bus = plan.visits[4 * number + ENTRY].call != NONE
        whole = not by_bus or uniform(state) >= day.tune[6]
        if not (plan.requests[number].pending and plan.visits[visit].van < 0):
            take_out(plan, number, whole or head, whole or not head)
            queued = enqueue(plan, scratch, number, queued)
    return queued


@inner_kernel
def ruin(day: Day, plan: Plan, scratch: Scratch) -> int:
    """Make some requests pending, unserved ones among them. Return how many are in the queue."""
    state, queued = plan.state[0], 0
    number = scratch.movable[below(state, state.movable)]
    if state.unserved and uniform(state) < 0.5:
        number = scratch.unserved[below(state, state.unserved)]
    site = _pick_site(day, plan, scratch, number)
    vans = _rank_vans(day, plan, scratch, site)
    strings = min(vans, 1 + int(uniform(state) * day.tune[1]))
    for k in range(min(vans, max(strings, 2))):
        bring_forward(scratch.near, k, vans)
    if vans and uniform(state) < day.tune[7] and trade_tails(day, plan, scratch.near[0]):
        if state.broken:
            return 0
        strings = min(strings, below(state, 3))
        vans = _rank_vans(day, plan, scratch, site)
        strings = min(strings, vans)
        for k in range(strings):
            bring_forward(scratch.near, k, vans)
    for k in range(strings):
        length = 1 + int(uniform(state) * day.tune[2])
        queued = _cut_string(day, plan, scratch, scratch.near[k], length, queued)
    if not is_served(plan.visits, number):
        take_out(plan, number, False, False)
        queued = enqueue(plan, scratch, number, queued)
    for _ in range(min(state.unserved, int(day.tune[11]))):
        number = scratch.unserved[below(state, state.unserved)]
        take_out(plan, number, False, False)
        queued = enqueue(plan, scratch, number, queued)
    refresh_stale(day, plan)
    for k in range(queued):
        settle(day, plan, scratch.queue[k].item)
    return queued
