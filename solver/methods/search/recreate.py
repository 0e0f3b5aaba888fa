"""Putting a request back, in whichever way costs least: door to door, or with a bus."""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from .doors import scan_doors
from .gaps import Wanted
from .records import DESTINATION, ENTRY, EXIT, NONE, ON_FOOT, ORIGIN, OUT, Day, Plan, Scratch
from .relay import KEPT, list_legs, pair_legs, price_legs
from .routes import add_leg, is_served, refresh, refresh_stale, save_request, settle, take_out
from .slots import scan_heads, scan_tails

# A thorough insertion overlooks no gap and no offer; an exhaustive one no van either.
QUICK, THOROUGH, EXHAUSTIVE = range(3)
# How many far vans are sampled. While anyone is unserved, one may be the only van with room.
_FEW_VANS, _MANY_VANS = 4, 32
# How many of the cheapest places are tried, where the exact timing turns them down, by effort.
_TRIES = (4, 30, 1_000_000)


@inner_inline_kernel
def _arrival_hours(plan: Plan, scratch: Scratch, number: int, exits: int) -> tuple[float, float]:
    origin, end = plan.visits[4 * number + ORIGIN], plan.visits[4 * number + DESTINATION]
    opens = np.inf
    for k in range(exits):
        opens = min(opens, scratch.exits[k].time)
    return opens, min(end.late, (origin.late if origin.van == OUT else origin.start) + end.span)


@inner_kernel
def _try_buses(day: Day, plan: Plan, scratch: Scratch, wanted: Wanted, ceiling: float) -> float:
    """Put the cheapest two legs in `scratch.chosen`. Return their cost, or else the ceiling."""
    number, floor, blink, _ = wanted
    counts = list_legs(day, plan, scratch, number, blink == 0)
    if min(counts) == 0:
        return ceiling
    own_time = day.prices.rider_second * plan.requests[number].least_journey
    heads = tails = 0
    if plan.visits[4 * number + ORIGIN].van == OUT:
        heads = scan_heads(day, plan, scratch, wanted, ceiling - own_time)
    if plan.visits[4 * number + DESTINATION].van == OUT:
        hours = _arrival_hours(plan, scratch, number, counts[1])
        tails = scan_tails(day, plan, scratch, wanted, hours, ceiling - own_time)
    for rank in range(max(heads, tails, 1)):
        head, tail = scratch.heads[rank], scratch.tails[rank]
        if rank < heads and head.bound + own_time < ceiling:
            price_legs(day, number, head, -1, scratch.entries, counts[0])
        if rank < tails and tail.bound + own_time < ceiling:
            price_legs(day, number, tail, 1, scratch.exits, counts[1])
        if rank == 1 or rank == max(heads, tails, 1) - 1:
            ceiling = pair_legs(day, scratch, number, counts, floor, ceiling)
    return ceiling


@inner_inline_kernel
def _choose(
    day: Day, plan: Plan, scratch: Scratch, wanted: Wanted, ceiling: float
) -> tuple[float, bool]:
    """Fill `scratch.chosen`. Return the cost, or else the ceiling, and whether a bus is taken."""
    first = 4 * wanted.number
    if plan.visits[first + ORIGIN].van == OUT and plan.visits[first + DESTINATION].van == OUT:
        ceiling = scan_doors(day, plan, scratch, wanted, ceiling)
    cost = _try_buses(day, plan, scratch, wanted, ceiling)
    return cost, cost < ceiling


@inner_inline_kernel
def _aim_at_stop(plan: Plan, leg: np.record, door: int, stop: int) -> None:
    """Point a half of the journey at the leg's stop, with the time that is expected of it."""
    if leg.van != KEPT:
        at_door, at_stop = plan.visits[door], plan.visits[stop]
        at_stop.call, at_stop.place = leg.call, leg.place
        at_stop.early, at_stop.late = leg.early, leg.late
        at_door.start = leg.time - (at_door.service if door < stop else 0.0)
        if leg.van == ON_FOOT:
            at_door.van = at_stop.van = ON_FOOT


@inner_kernel
def _place(day: Day, plan: Plan, scratch: Scratch, number: int, by_bus: bool) -> bool:
    """Carry out the choice, if the exact timing allows it."""
    door, head, tail = scratch.chosen[0], scratch.chosen[1], scratch.chosen[2]
    first = 4 * number
    if by_bus:
        _aim_at_stop(plan, head, first + ORIGIN, first + ENTRY)
        _aim_at_stop(plan, tail, first + DESTINATION, first + EXIT)
        # The later leg goes in first, so that the earlier one's gaps keep their numbers.
        if tail.van >= 0:
            add_leg(plan, tail, first + EXIT, first + DESTINATION)
        fits = tail.van < 0 or tail.van == head.van or refresh(day, plan, tail.van)
        if fits and head.van >= 0:
            add_leg(plan, head, first + ORIGIN, first + ENTRY)
            fits = refresh(day, plan, head.van)
    else:
        plan.visits[first + ENTRY].call = plan.visits[first + EXIT].call = NONE
        add_leg(plan, door, first + ORIGIN, first + DESTINATION)
        fits = refresh(day, plan, door.van)
    if not fits:
        take_out(plan, number, not by_bus or head.van != KEPT, not by_bus or tail.van != KEPT)
        refresh_stale(day, plan)
    return fits


@inner_kernel
def insert(
    day: Day, plan: Plan, scratch: Scratch, number: int, allowance: float, effort: int
) -> bool:
    """Serve a pending request if that raises the cost by less than `allowance`."""
    request = plan.requests[number]
    save_request(plan, number)
    floor, ceiling = -np.inf, allowance + day.prices.rider_second * request.least_journey
    blink = day.blink if effort == QUICK else 0.0
    sample = _FEW_VANS if effort == QUICK and not plan.state[0].unserved else _MANY_VANS
    sample = len(plan.routes) if effort == EXHAUSTIVE else sample
    for _ in range(_TRIES[effort]):
        wanted = Wanted(number, floor, blink, sample)
        floor, by_bus = _choose(day, plan, scratch, wanted, ceiling)
        if floor >= ceiling or _place(day, plan, scratch, number, by_bus) or plan.state[0].broken:
            break
    served = is_served(plan.visits, number)
    if not served:
        take_out(plan, number, True, True)
        refresh_stale(day, plan)
    request.pending = False
    settle(day, plan, number)
    return served
