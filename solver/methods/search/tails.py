"""Two empty vans trade the rest of their day: a change that removing a few riders cannot make."""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from .chance import uniform
from .gaps import first_gap_open_at
from .records import NONE, Day, Plan
from .routes import is_depot, refresh, save_route

# How many gaps either side of the place of ruin are looked at.
_REACH = 3
_BLUR = 1.2  # of the two gaps' length


@inner_inline_kernel
def _ends_at_depot(plan: Plan, van: int) -> bool:
    return is_depot(plan, plan.steps[van, plan.routes[van].count - 1].visit)


@inner_inline_kernel
def _may_trade(day: Day, plan: Plan, a: int, b: int) -> bool:
    if a == b or plan.routes[b].count < 2:
        return False
    if _ends_at_depot(plan, a) and _ends_at_depot(plan, b):
        return True
    return day.vans[a].anonymous and day.vans[a].kind == day.vans[b].kind


@inner_inline_kernel
def _added_km(day: Day, before: np.record, after: np.record) -> float:
    km, seconds = drive(day.travel, before.place, after.place)
    on_time = before.earliest + before.service + seconds <= after.latest
    return km - before.km if on_time else np.inf


@inner_inline_kernel
def _is_tied(plan: Plan, van: int, gap: int) -> bool:
    """Whether anyone after the gap is pinned to this van."""
    for i in range(gap + 1, plan.routes[van].count):
        visit = plan.steps[van, i].visit
        if not is_depot(plan, visit) and plan.requests[visit >> 2].pin != NONE:
            return True
    return False


@inner_kernel
def _swap(day: Day, plan: Plan, a: int, gap_a: int, b: int, gap_b: int) -> None:
    keep_depots = _ends_at_depot(plan, a) and _ends_at_depot(plan, b)
    save_route(plan, a)
    save_route(plan, b)
    route_a, route_b, steps = plan.routes[a], plan.routes[b], plan.steps
    tail_a, tail_b = route_a.count - gap_a - 1, route_b.count - gap_b - 1
    for k in range(1, max(tail_a, tail_b) + 1):
        x, y = steps[a, gap_a + k], steps[b, gap_b + k]
        x.visit, y.visit = y.visit, x.visit
    route_a.count, route_b.count = gap_a + 1 + tail_b, gap_b + 1 + tail_a
    if keep_depots:
        x, y = steps[a, route_a.count - 1], steps[b, route_b.count - 1]
        x.visit, y.visit = y.visit, x.visit
    for van in (a, b):
        for i in range(plan.routes[van].count):
            plan.visits[steps[van, i].visit].van = van
    plan.state[0].broken = not (refresh(day, plan, a) and refresh(day, plan, b))


@inner_inline_kernel
def _changes_nothing(day: Day, plan: Plan, a: int, gap_a: int, b: int, gap_b: int) -> bool:
    """Whether the vans would trade nothing, or, being alike, their whole days."""
    if gap_a == plan.routes[a].count - 2 and gap_b == plan.routes[b].count - 2:
        return _ends_at_depot(plan, a) and _ends_at_depot(plan, b)
    at_depots = is_depot(plan, plan.steps[a, gap_a].visit) and is_depot(
        plan, plan.steps[b, gap_b].visit
    )
    return at_depots and day.vans[a].kind == day.vans[b].kind


@inner_kernel
def _best_gap(day: Day, plan: Plan, a: int, gap: int, b: int) -> tuple[float, int]:
    """The blurred cost of the cheapest trade of one gap with van `b`, and the gap of `b`."""
    before, after, own_count = plan.steps[a, gap], plan.steps[a, gap + 1], plan.routes[a].count
    steps, count, least, best = plan.steps[b], plan.routes[b].count, np.inf, NONE
    for j in range(first_gap_open_at(steps, count, before.earliest), count - 1):
        if steps[j].earliest > after.latest:
            break
        too_long = max(gap + count - j, j + own_count - gap) > len(steps)
        if steps[j].empty and not too_long and not _changes_nothing(day, plan, a, gap, b, j):
            km = _added_km(day, before, steps[j + 1]) + _added_km(day, steps[j], after)
            km += uniform(plan.state[0]) * _BLUR * (before.km + steps[j].km)
            if km < least:
                least, best = km, j
    return least, best


@inner_kernel
def trade_tails(day: Day, plan: Plan, a: int, time: float) -> bool:
    """Make one of a van's cheapest trades at about this time. Return whether there was any."""
    count = plan.routes[a].count
    middle = first_gap_open_at(plan.steps[a], count, time)
    least, gap_a, van_b, gap_b = np.inf, 0, NONE, 0
    for i in range(max(middle - _REACH, 0), min(middle + _REACH + 1, count - 1)):
        for b in range(len(plan.routes) if plan.steps[a, i].empty else 0):
            km, j = _best_gap(day, plan, a, i, b) if _may_trade(day, plan, a, b) else (np.inf, NONE)
            if km < least:
                least, gap_a, van_b, gap_b = km, i, b, j
    if van_b == NONE or _is_tied(plan, a, gap_a) or _is_tied(plan, van_b, gap_b):
        return False
    _swap(day, plan, a, gap_a, van_b, gap_b)
    return True
