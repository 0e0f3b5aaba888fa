"""Two empty vans trade the rest of their day: a change that removing a few riders cannot make."""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from .chance import uniform
from .records import NONE, Day, Plan
from .routes import is_depot, refresh, save_route
from .slots import first_step_open_at

# How many gaps either side of the place of ruin are looked at.
_REACH = 3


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


@inner_kernel
def trade_tails(day: Day, plan: Plan, near: np.record) -> bool:
    """Make one of the cheapest trades near a van's visit. Return whether there was any."""
    a, state, room = near.item, plan.state[0], plan.steps.shape[1]
    own, own_count = plan.steps[a], plan.routes[a].count
    least, best_gap, best_van, best_other = np.inf, 0, NONE, 0
    for i in range(max(near.position - _REACH, 0), min(near.position + _REACH, own_count - 1)):
        for b in range(len(plan.routes) if own[i].empty else 0):
            if not _may_trade(day, plan, a, b):
                continue
            steps, count = plan.steps[b], plan.routes[b].count
            for j in range(
                max(first_step_open_at(steps, count, own[i].earliest), 1) - 1, count - 1
            ):
                if steps[j].earliest > own[i + 1].latest:
                    break
                pointless = (i == 0 and j == 0) or (i == own_count - 2 and j == count - 2)
                if not steps[j].empty or max(i + count - j, j + own_count - i) > room:
                    continue
                if (
                    pointless
                    and day.vans[a].kind == day.vans[b].kind
                    and own[i + (i > 0)].place == steps[j + (j > 0)].place
                ):
                    continue
                km = _added_km(day, own[i], steps[j + 1]) + _added_km(day, steps[j], own[i + 1])
                km += uniform(state) * day.tune[8] * (own[i].km + steps[j].km)
                if km < least:
                    least, best_gap, best_van, best_other = km, i, b, j
    if best_van == NONE or _is_tied(plan, a, best_gap) or _is_tied(plan, best_van, best_other):
        return False
    _swap(day, plan, a, best_gap, best_van, best_other)
    return True
