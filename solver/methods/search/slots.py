"""The best few slots for a bus rider's van leg: its door is placed, and its stop is yet to come.

A slot is exact for windows and capacity. It may pass what two ride limits together, or a break,
forbid: `refresh` has the last word on the one chosen.
"""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from ...geo.travel import TravelArrays
from ...transit.options import Records
from ..timing import TOLERANCE_S
from .chance import uniform
from .gaps import Wanted, detour, first_gap_open_at, has_room, opens_after
from .records import DESTINATION, ORIGIN, Day, Plan, Scratch
from .vans import AT_DESTINATION, AT_ORIGIN, list_vans, opening_cost

# A slot ranks this much worse, in km, for each visit that its rider sits through.
_SHARING_KM = 1.0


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
def _keep(slots: Records, count: int, ceiling: float) -> tuple[int, float]:
    """File the slot drafted in the last record among the few with the least bounds.

    Return how many are kept, and the bound that the next must be below.
    """
    last = len(slots) - 1
    i = min(count, last - 1)
    while i > 0 and slots[i - 1].bound > slots[last].bound:
        slots[i] = slots[i - 1]
        i -= 1
    slots[i] = slots[last]
    return min(count + 1, last), slots[last - 1].bound if count + 1 >= last else ceiling


@inner_kernel
def scan_heads(day: Day, plan: Plan, scratch: Scratch, wanted: Wanted, ceiling: float) -> int:
    """Keep in `scratch.heads` the best ways of picking a request up at its origin."""
    number, _, blink, sample = wanted
    origin, end = plan.visits[4 * number + ORIGIN], plan.visits[4 * number + DESTINATION]
    slot, kept = scratch.heads[len(scratch.heads) - 1], 0
    opens = max(origin.early, end.early - origin.span)
    closes = min(origin.late, end.late - origin.service - plan.requests[number].least_journey)
    for k in range(list_vans(day, plan, scratch, number, AT_ORIGIN, sample)):
        van = scratch.listed[k]
        steps, count = plan.steps[van], plan.routes[van].count
        opening = opening_cost(day, plan, origin, van)
        for i in range(first_gap_open_at(steps, count, opens + origin.service), count - 1):
            if opens_after(steps[i], closes):
                break
            up = detour(day.travel, steps, i, origin, (opens, closes))
            added = opening + up.cost
            if added >= ceiling or uniform(plan.state[0]) < blink:
                continue
            slot.van, slot.pickup_gap, slot.bound = van, i, added
            slot.before, slot.ready = origin.place, up.earliest + origin.service
            slot.door_time, slot.lead = closes, origin.service
            gap_km, gap_s, slack = up.km_out, up.s_out, steps[i].slack - up.seconds
            for j in range(i, count - 1):
                following = steps[j + 1]
                slot.dropoff_gap, slot.after, slot.due = j, following.place, following.latest
                slot.price, slot.room = steps[j].price, gap_s + slack
                slot.cost = added - gap_km - slot.price * gap_s
                kept, ceiling = _keep(scratch.heads, kept, ceiling)
                start = max(following.earliest, slot.ready + gap_s)
                slot.door_time = min(slot.door_time, following.latest - gap_s - slot.lead)
                slot.lead += gap_s + following.service
                slot.before, slot.ready = following.place, start + following.service
                slot.bound = added + _SHARING_KM * (j + 1 - i)
                if slot.bound >= ceiling or not has_room(following, origin):
                    break
                too_long = max(slot.lead, slot.ready - slot.door_time) - origin.span
                if max(start - following.latest, slot.ready - end.late, too_long) > TOLERANCE_S:
                    break
                gap_km, gap_s, slack = following.km, following.drive, following.slack
    return kept


@inner_kernel
def scan_tails(
    day: Day,
    plan: Plan,
    scratch: Scratch,
    wanted: Wanted,
    hours: tuple[float, float],
    ceiling: float,
) -> int:
    """Keep in `scratch.tails` the best ways of setting a request down at its destination."""
    number, _, _, sample = wanted
    end, slot = plan.visits[4 * number + DESTINATION], scratch.tails[len(scratch.tails) - 1]
    (opens, closes), kept = hours, 0
    for k in range(list_vans(day, plan, scratch, number, AT_DESTINATION, sample)):
        van = scratch.listed[k]
        steps, count = plan.steps[van], plan.routes[van].count
        opening = opening_cost(day, plan, end, van)
        for j in range(first_gap_open_at(steps, count, opens + end.service), count - 1):
            if opens_after(steps[j], closes):
                break
            down = detour(day.travel, steps, j, end, hours)
            added = opening + down.cost
            if added >= ceiling:
                continue
            slot.van, slot.dropoff_gap, slot.bound = van, j, added
            slot.after, slot.due, slot.door_time, slot.lead = end.place, down.latest, opens, 0.0
            gap_km, gap_s, slack = down.km_in, down.s_in, steps[j].slack - down.seconds
            for i in range(j, -1, -1):
                step = steps[i]
                slot.pickup_gap, slot.before = i, step.place
                slot.ready, slot.price = step.earliest + step.service, step.price
                slot.cost, slot.room = added - gap_km - slot.price * gap_s, gap_s + slack
                kept, ceiling = _keep(scratch.tails, kept, ceiling)
                slot.lead += gap_s + step.service
                slot.door_time = max(slot.door_time, step.earliest + slot.lead)
                slot.after, slot.due = step.place, min(step.latest, slot.due - gap_s - step.service)
                slot.bound = added + _SHARING_KM * (j + 1 - i)
                if i == 0 or slot.bound >= ceiling or slot.due < step.earliest - TOLERANCE_S:
                    break
                step = steps[i - 1]
                if not has_room(step, end) or max(slot.lead, slot.door_time - slot.due) > end.span:
                    break
                gap_km, gap_s, slack = step.km, step.drive, step.slack
    return kept
