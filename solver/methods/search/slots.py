"""Where a leg can go in the routes, tested in constant time for each pair of gaps.

The test is exact for windows and capacity. It never turns down what the ride limits allow, but may
pass what two of them together, or a break, forbid: `refresh` has the last word on the one chosen.
"""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from ...geo.travel import TravelArrays
from ...transit.options import Records
from ..timing import TOLERANCE_S, spare_s
from .chance import below, uniform
from .records import DESTINATION, NONE, ORIGIN, Day, Plan, Scratch
from .routes import is_idle

# In a fleet with more busy vans than this, an insertion looks at only so many.
_ENOUGH_VANS = 128
# A slot ranks this much worse, in km, for each visit that its rider sits through.
_SHARING_KM = 1.0


@inner_inline_kernel
def first_gap_open_at(steps: Records, count: int, time: float) -> int:
    """The first gap that can last until `time`, or else the last gap."""
    first, count = 0, count - 1
    while count > 1:
        half = count >> 1
        first += half * (steps[first + half].latest < time)
        count -= half
    return first


@inner_inline_kernel
def fit(
    travel: TravelArrays, slot: np.record, place: int, early: float, late: float, service: float
) -> tuple[float, float, float]:
    """Try a visit as a slot's open end.

    Return the leg's cost, which is infinite where the visit does not fit, then the earliest time at
    which the van reaches `slot.after`, and the latest at which it leaves `slot.before`.
    """
    km_in, s_in = drive(travel, slot.before, place)
    km_out, s_out = drive(travel, place, slot.after)
    earliest, latest = max(early, slot.ready + s_in), min(late, slot.due - s_out - service)
    taken = s_in + service + s_out
    fits = (earliest <= latest + TOLERANCE_S) & (taken <= slot.room + TOLERANCE_S)
    cost = slot.cost + km_in + km_out + slot.price * taken
    return cost if fits else np.inf, earliest + service + s_out, latest - s_in


@inner_inline_kernel
def _keep(slots: Records, count: int) -> int:
    """File the slot drafted in the last record among the few with the least bounds."""
    last = len(slots) - 1
    if count == last and slots[last].bound >= slots[last - 1].bound:
        return count
    i = min(count, last - 1)
    while i > 0 and slots[i - 1].bound > slots[last].bound:
        slots[i] = slots[i - 1]
        i -= 1
    slots[i] = slots[last]
    return min(count + 1, last)


@inner_inline_kernel
def _opening_cost(day: Day, plan: Plan, visit: np.record, van: int) -> float:
    cost = day.vans[van].cost if is_idle(plan, van) else 0.0
    return cost + (2 * day.prices.reassignment if visit.home != NONE and visit.home != van else 0.0)


@inner_kernel
def list_vans(plan: Plan, scratch: Scratch, number: int, every: bool) -> None:
    """List the vans that may take a request.

    Of a very large fleet, unless `every` is set: those that this move has changed, and a sample.
    """
    state, pin, vans = plan.state[0], plan.requests[number].pin, len(plan.routes)
    first = 0 if every or vans <= _ENOUGH_VANS else below(state, vans)
    listed = busy = 0
    for k in range(first, first + vans):
        van = k if k < vans else k - vans
        route = plan.routes[van]
        has_room = 2 <= route.count <= plan.steps.shape[1] - 4
        is_wanted = every or busy < _ENOUGH_VANS or route.saved_at == state.move
        if has_room and (is_wanted if pin == NONE else pin == van):
            scratch.listed[listed] = van
            listed += 1
            busy += route.count > 2
    state.listed = listed


@inner_inline_kernel
def _try_door(day: Day, plan: Plan, number: int, slot: np.record) -> tuple[float, float]:
    """The cost of ending a slot from the origin at the destination itself, and the gap's time."""
    origin, end = plan.visits[4 * number + ORIGIN], plan.visits[4 * number + DESTINATION]
    km_in, s_in = drive(day.travel, slot.before, end.place)
    km_out, s_out = drive(day.travel, end.place, slot.after)
    earliest = max(end.early, slot.ready + s_in)
    taken = s_in + end.service + s_out
    journey = max(slot.lead + s_in, earliest - slot.door_time)
    on_time = earliest <= min(end.late, slot.due - s_out - end.service) + TOLERANCE_S
    if not on_time or max(taken - slot.room, journey - origin.span) > TOLERANCE_S:
        return np.inf, taken
    own_time = day.prices.rider_second * (journey - origin.service)
    return slot.cost + km_in + km_out + slot.price * taken + own_time, taken


@inner_inline_kernel
def _both_detours_fit(steps: Records, count: int, first: int, last: int, detours: float) -> bool:
    """Whether the rides that cross both gaps, and the van's own hours, can bear the two."""
    slack, k = spare_s(steps, 0, count - 1) if steps[0].partner == count - 1 else np.inf, last
    while not steps[k].empty and k + 1 < count:
        k += 1
        if 0 <= steps[k].partner <= first:
            slack = min(slack, spare_s(steps, steps[k].partner, k))
    return detours <= slack + TOLERANCE_S


@inner_kernel
def scan_heads(
    day: Day,
    plan: Plan,
    scratch: Scratch,
    number: int,
    bounds: tuple[float, float, float],
    door: bool,
    collect: bool,
) -> int:
    """Walk every way of picking a request up at its origin.

    With `door`, leave the cheapest door-to-door leg whose cost lies between the floor and the
    ceiling in `scratch.chosen[0]`. With `collect`, keep the best slots in `scratch.heads`, and
    return how many. `bounds` ends with the chance of overlooking a gap.
    """
    floor, ceiling, blink = bounds
    origin, end = plan.visits[4 * number + ORIGIN], plan.visits[4 * number + DESTINATION]
    state, best, slot = plan.state[0], scratch.chosen[0], scratch.heads[len(scratch.heads) - 1]
    own_time = day.prices.rider_second * plan.requests[number].least_journey
    opens = max(origin.early, end.early - origin.span)
    closes = min(origin.late, end.late - origin.service - plan.requests[number].least_journey)
    best.value, best.van, kept, idle_kind = ceiling, NONE, 0, NONE
    for k in range(state.listed):
        van = scratch.listed[k]
        if is_idle(plan, van):
            if day.vans[van].kind == idle_kind:
                continue
            idle_kind = day.vans[van].kind
        steps, count = plan.steps[van], plan.routes[van].count
        opening = _opening_cost(day, plan, origin, van)
        for i in range(first_gap_open_at(steps, count, opens + origin.service), count - 1):
            step = steps[i]
            if step.earliest + step.service > closes + TOLERANCE_S:
                break
            if step.seats < origin.seats or step.wheelchairs < origin.wheelchairs:
                continue
            km_in, s_in = drive(day.travel, step.place, origin.place)
            pickup = max(opens, step.earliest + step.service + s_in)
            km_out, s_out = drive(day.travel, origin.place, steps[i + 1].place)
            detour = s_in + origin.service + s_out - step.drive
            added = opening + km_in + km_out - step.km + step.price * detour
            late = max(pickup - closes, pickup + origin.service + s_out - steps[i + 1].latest)
            if max(late, detour - step.slack) > TOLERANCE_S or added + own_time >= best.value:
                continue
            if uniform(state) < blink:
                continue
            slot.van, slot.pickup_gap, slot.bound = van, i, added
            slot.before, slot.ready = origin.place, pickup + origin.service
            slot.door_time, slot.lead = closes, origin.service
            gap_km, gap_s, slack = km_out, s_out, step.slack - detour
            for j in range(i, count - 1):
                following = steps[j + 1]
                slot.dropoff_gap, slot.after, slot.due = j, following.place, following.latest
                slot.price, slot.room = steps[j].price, gap_s + slack
                slot.cost = added - gap_km - slot.price * gap_s
                cost, taken = _try_door(day, plan, number, slot) if door else (np.inf, 0.0)
                is_better = floor < cost < best.value and uniform(state) >= blink
                if is_better and _both_detours_fit(steps, count, i, j, detour + taken - gap_s):
                    best.value, best.van, best.pickup_gap, best.dropoff_gap = cost, van, i, j
                if collect:
                    kept = _keep(scratch.heads, kept)
                start = max(following.earliest, slot.ready + gap_s)
                slot.door_time = min(slot.door_time, following.latest - gap_s - slot.lead)
                slot.lead += gap_s + following.service
                slot.before, slot.ready = following.place, start + following.service
                slot.bound = added + _SHARING_KM * (j + 1 - i)
                if following.seats < origin.seats or following.wheelchairs < origin.wheelchairs:
                    break
                too_long = max(slot.lead, slot.ready - slot.door_time) - origin.span
                if max(start - following.latest, slot.ready - end.late, too_long) > TOLERANCE_S:
                    break
                gap_km, gap_s, slack = following.km, following.drive, following.slack
    return kept


@inner_kernel
def scan_tails(
    day: Day, plan: Plan, scratch: Scratch, number: int, hours: tuple[float, float], ceiling: float
) -> int:
    """Keep in `scratch.tails` the best ways of setting a request down at its destination.

    The mirror of `scan_heads`. It takes the vans in the other order, so that the two legs of a
    journey may wake two idle vans of one kind.
    """
    end, slot = plan.visits[4 * number + DESTINATION], scratch.tails[len(scratch.tails) - 1]
    opens, closes = hours
    kept, idle_kind = 0, NONE
    for k in range(plan.state[0].listed - 1, -1, -1):
        van = scratch.listed[k]
        if is_idle(plan, van):
            if day.vans[van].kind == idle_kind:
                continue
            idle_kind = day.vans[van].kind
        steps, count = plan.steps[van], plan.routes[van].count
        opening = _opening_cost(day, plan, end, van)
        for j in range(first_gap_open_at(steps, count, opens + end.service), count - 1):
            step = steps[j]
            if step.earliest + step.service > closes + TOLERANCE_S:
                break
            if step.seats < -end.seats or step.wheelchairs < -end.wheelchairs:
                continue
            km_in, s_in = drive(day.travel, step.place, end.place)
            km_out, s_out = drive(day.travel, end.place, steps[j + 1].place)
            dropoff = min(closes, steps[j + 1].latest - s_out - end.service)
            detour = s_in + end.service + s_out - step.drive
            added = opening + km_in + km_out - step.km + step.price * detour
            late = max(opens, step.earliest + step.service + s_in) - dropoff
            if max(late, detour - step.slack) > TOLERANCE_S or added >= ceiling:
                continue
            slot.van, slot.dropoff_gap, slot.bound = van, j, added
            slot.after, slot.due, slot.door_time, slot.lead = end.place, dropoff, opens, 0.0
            gap_km, gap_s, slack = km_in, s_in, step.slack - detour
            for i in range(j, -1, -1):
                step = steps[i]
                slot.pickup_gap, slot.before = i, step.place
                slot.ready, slot.price, slot.room = (
                    step.earliest + step.service,
                    step.price,
                    gap_s + slack,
                )
                slot.cost = added - gap_km - slot.price * gap_s
                kept = _keep(scratch.tails, kept)
                slot.lead += gap_s + step.service
                slot.door_time = max(slot.door_time, step.earliest + slot.lead)
                slot.after, slot.due = step.place, min(step.latest, slot.due - gap_s - step.service)
                slot.bound = added + _SHARING_KM * (j + 1 - i)
                if i == 0 or slot.due < step.earliest - TOLERANCE_S:
                    break
                step = steps[i - 1]
                if step.seats < -end.seats or step.wheelchairs < -end.wheelchairs:
                    break
                if max(slot.lead, slot.door_time - slot.due) > end.span:
                    break
                gap_km, gap_s, slack = step.km, step.drive, step.slack
    return kept
