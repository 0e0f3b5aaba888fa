"""Which vans an insertion looks at, and what each costs before any driving."""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from .chance import below
from .records import NONE, Day, Plan, Scratch
from .routes import is_idle

# In a fleet with more busy vans than this, an insertion looks at only so many.
_ENOUGH_VANS = 128


@inner_inline_kernel
def opening_cost(day: Day, plan: Plan, visit: np.record, van: int) -> float:
    cost = day.vans[van].cost if is_idle(plan, van) else 0.0
    return cost + (2 * day.prices.reassignment if visit.home != NONE and visit.home != van else 0.0)


@inner_kernel
def list_vans(day: Day, plan: Plan, scratch: Scratch, number: int, every: bool) -> None:
    """List the vans that may take a request. Those that this move has changed come first.

    Of a very large fleet, unless `every` is set, the others are a sample. Of idle vans that are
    alike, two are enough: one for each leg of a journey.
    """
    state, pin, vans = plan.state[0], plan.requests[number].pin, len(plan.routes)
    first = 0 if every or vans <= _ENOUGH_VANS else below(state, vans)
    listed = changed = busy = alike = 0
    idle_kind = NONE
    for k in range(first, first + vans):
        van = k if k < vans else k - vans
        route = plan.routes[van]
        is_changed = route.saved_at == state.move
        is_wanted = (every or busy < _ENOUGH_VANS or is_changed) if pin == NONE else pin == van
        if not (is_wanted and 2 <= route.count <= plan.steps.shape[1] - 4):
            continue
        if is_idle(plan, van):
            alike, idle_kind = (
                alike + 1 if day.vans[van].kind == idle_kind else 1,
                day.vans[van].kind,
            )
            if alike > 2:
                continue
        position = changed if is_changed else listed
        scratch.listed[listed] = scratch.listed[position]
        scratch.listed[position] = van
        listed, changed, busy = listed + 1, changed + is_changed, busy + (route.count > 2)
    state.listed = listed
