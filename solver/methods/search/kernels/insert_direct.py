"""These kernels find the cheapest pair of gaps for a door-to-door ride.

Each pair is tested in constant time, in the manner of Gschwind and Drexl (2019). The test is exact
for windows and capacity, but may pass a pair that a break or two maximum ride times together
forbid, so `refresh` checks the chosen pair. It assumes the triangle inequality: each end of the
ride must first fit in its gap alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....compiled import inner_inline_kernel, inner_kernel
from ....transit.options import Records
from ...timing import TOLERANCE_S, spare_s
from .cost import added_pay, detour_cost, rider_cost
from .gaps import (
    AT_BOTH,
    Detour,
    Wanted,
    detour,
    first_gap_open_at,
    is_refused,
    list_vans,
    opening_cost,
    opens_after,
    since_depot,
    to_depot,
)
from .randomness import uniform
from .records import NONE, DayData, Scratch, Solution, doors_of
from .steps import has_room, van_drive


class _Ride(NamedTuple):
    origin: np.record
    end: np.record
    leave: tuple[float, float]  # when the pickup may start
    reach: tuple[float, float]
    km: float  # direct
    seconds: float
    floor: float
    blink: float


@inner_inline_kernel
def _price_dropoffs(
    day: DayData, solution: Solution, dropoffs: Records, ride: _Ride, van: int, first: int
) -> int:
    """Price inserting only the ride's drop-off after each of a van's stops from number `first` on.

    The prices go in `dropoffs`. Return one more than the last index at which it fits.
    """
    route, steps, end_gap = solution.routes[van], solution.steps[van], first
    for j in range(first, route.count - 1):
        if opens_after(steps[j], ride.reach[1]):
            break
        dropoff = dropoffs[j]
        dropoff.cost = np.inf
        if steps[j + 1].latest >= ride.reach[0]:
            down = detour(day, route, steps, j, ride.end, ride.reach)
            dropoff.cost, dropoff.seconds, dropoff.latest = down.cost, down.seconds, down.latest
            dropoff.s_in, dropoff.km_out, dropoff.s_out = down.s_in, down.km_out, down.s_out
            end_gap = j + 1 if down.cost < np.inf else end_gap
    dropoffs[end_gap].least = np.inf
    for j in range(end_gap - 1, first - 1, -1):
        dropoffs[j].least = min(dropoffs[j].cost, dropoffs[j + 1].least)
    return end_gap


@inner_inline_kernel
def _follow_pickup(dropoffs: Records, ride: _Ride, steps: Records, gap: int, up: Detour) -> None:
    """Reprice a drop-off that would come right after its own pickup, both after stop number `gap`.

    `up` is the pickup's detour.
    """
    dropoff, step = dropoffs[gap], steps[gap]
    if dropoff.cost < np.inf:
        dropoff.s_in = ride.seconds
        dropoff.seconds = ride.seconds + ride.end.service + dropoff.s_out - up.s_out
        cost = detour_cost(step, ride.km + dropoff.km_out - up.km_out, dropoff.seconds)
        dropoff.cost = cost if up.seconds + dropoff.seconds <= step.slack + TOLERANCE_S else np.inf
        dropoff.least = min(dropoff.cost, dropoffs[gap + 1].least)


@inner_inline_kernel
def _both_detours_fit(steps: Records, count: int, first: int, last: int, detours: float) -> bool:
    """Return whether a pickup after stop `first` and a drop-off after stop `last` fit together.

    They add `detours` seconds, which the run's limit and the riders aboard for both must allow.
    """
    slack, k = spare_s(steps, 0, count - 1) if steps[0].partner == count - 1 else np.inf, last
    while not steps[k].empty and k + 1 < count:
        k += 1
        if 0 <= steps[k].partner <= first:
            slack = min(slack, spare_s(steps, steps[k].partner, k))
    return detours <= slack + TOLERANCE_S


@inner_inline_kernel
def _try_dropoffs(
    day: DayData,
    solution: Solution,
    scratch: Scratch,
    ride: _Ride,
    pickup: tuple[int, int, Detour],
    base: float,
) -> None:
    """Try each place for a ride's drop-off, given its pickup. Keep the best in `scratch.chosen`.

    `pickup` is (van, index of the stop before it, detour), and `base` the cost before the drop-off.
    """
    (van, gap, up), origin, best = pickup, ride.origin, scratch.chosen[0]
    route, steps = solution.routes[van], solution.steps[van]
    count = route.count
    # These are when the van can drive on, the busy time since the pickup, and the latest pickup.
    ready, lead, door_time = up.earliest + origin.service, origin.service, ride.leave[1]
    door_time = up.latest if day.lateness.safety else door_time
    for j in range(gap, count):
        dropoff = scratch.dropoffs[j]
        if base + up.pay + dropoff.least >= best.value:
            break
        if j > gap:
            step, seconds = steps[j], up.s_out if j == gap + 1 else steps[j - 1].drive
            start = max(step.earliest, ready + seconds)
            door_time = min(door_time, step.latest - seconds - lead)
            ready, lead = start + step.service, lead + seconds + step.service
            too_long = max(lead, ready - door_time) - origin.span
            if max(start - step.latest, too_long) > TOLERANCE_S or not has_room(step, origin):
                break
        arrival = max(ride.reach[0], ready + dropoff.s_in)
        journey = max(lead + dropoff.s_in, arrival - door_time)
        delay = journey - origin.service - ride.seconds
        cost = base + dropoff.cost + rider_cost(day.prices, delay)
        if route.per_second and cost < best.value:
            leave_by = (
                min(door_time, dropoff.latest - lead - dropoff.s_in)
                - up.s_in
                - since_depot(steps[gap])
            )
            back_at = arrival + ride.end.service + dropoff.s_out + to_depot(route, steps[j + 1])
            cost += added_pay(route, route.busy + up.seconds + dropoff.seconds, leave_by, back_at)
        on_time = max(arrival - dropoff.latest, journey - origin.span) <= TOLERANCE_S
        is_better = on_time and ride.floor <= cost < best.value
        if not is_better or uniform(solution.state[0]) < ride.blink:
            continue
        if is_refused(scratch, NONE, van, gap, j):
            continue
        if _both_detours_fit(steps, count, gap, j, up.seconds + dropoff.seconds):
            best.value, best.van, best.pickup_gap, best.dropoff_gap = cost, van, gap, j


@inner_inline_kernel
def _scan_van(day: DayData, solution: Solution, scratch: Scratch, ride: _Ride, van: int) -> None:
    """Find the cheapest place for a door-to-door ride in this van's route.

    It replaces `scratch.chosen[0]` if it costs less.
    """
    route, steps, dropoffs = solution.routes[van], solution.steps[van], scratch.dropoffs
    count = route.count
    base = opening_cost(day, solution, ride.origin, van) + rider_cost(day.prices, ride.seconds)
    if ride.blink and solution.state[0].noise:
        base += solution.state[0].noise * (uniform(solution.state[0]) - 0.5)
    if base >= scratch.chosen[0].value:
        return
    first = first_gap_open_at(steps, count, ride.leave[0] + ride.origin.service)
    best, end_gap = scratch.chosen[0], NONE
    # The end with the narrower window has fewer gaps, and so rules a van out sooner.
    if ride.reach[1] - ride.reach[0] < ride.leave[1] - ride.leave[0]:
        end_gap = _price_dropoffs(day, solution, dropoffs, ride, van, first)
        if base + dropoffs[first].least >= best.value:
            return
    for i in range(first, count - 1):
        if i == end_gap or opens_after(steps[i], ride.leave[1]):
            break
        up = detour(day, route, steps, i, ride.origin, ride.leave)
        if base + up.cost + up.pay < best.value:
            if end_gap == NONE:
                end_gap = _price_dropoffs(day, solution, dropoffs, ride, van, i)
            if i == end_gap:
                break
            _follow_pickup(dropoffs, ride, steps, i, up)
            _try_dropoffs(day, solution, scratch, ride, (van, i, up), base + up.cost)


@inner_kernel
def best_direct_ride(
    day: DayData, solution: Solution, scratch: Scratch, wanted: Wanted, ceiling: float
) -> float:
    """Put the cheapest door-to-door ride below `ceiling` in `scratch.chosen`. Return its cost."""
    number, floor, blink, sample = wanted
    origin, end = doors_of(solution.visits, number)
    km, seconds = van_drive(day, origin.place, end.place)
    closes = min(origin.late, end.late - origin.service - solution.requests[number].least_journey)
    leave = max(origin.early, end.early - origin.span), closes
    reach = end.early, min(end.late, closes + origin.span)
    ride, best = _Ride(origin, end, leave, reach, km, seconds, floor, blink), scratch.chosen[0]
    best.value, best.van = ceiling, NONE
    for k in range(list_vans(day, solution, scratch, number, AT_BOTH, sample)):
        _scan_van(day, solution, scratch, ride, scratch.listed[k])
    return best.value
