"""Changing routes, and undoing the change.

The invariant: the visits' `start` times together keep every rule. A route is retimed against the
present times of its riders' other legs, so it holds whichever route changes next.
"""

from __future__ import annotations

import numpy as np

from ...compiled import inner_inline_kernel, inner_kernel
from ...geo.driving import drive
from ...transit.options import Records
from ..timing import NO_PARTNER, Rest, find_bounds, time_route
from .promises import hold_times, price_of_changes
from .records import DESTINATION, ENTRY, EXIT, NONE, ORIGIN, OUT, RIDER, Day, Plan


@inner_inline_kernel
def is_depot(plan: Plan, visit: int) -> bool:
    return visit >= 4 * len(plan.requests)


@inner_inline_kernel
def is_idle(plan: Plan, van: int) -> bool:
    """Whether the van stays at its depot all day."""
    steps = plan.steps
    if plan.routes[van].count != 2:
        return False
    return is_depot(plan, steps[van, 0].visit) and is_depot(plan, steps[van, 1].visit)


@inner_inline_kernel
def is_served(visits: Records, request: int) -> bool:
    return visits[4 * request + ORIGIN].van != OUT and visits[4 * request + DESTINATION].van != OUT


@inner_kernel
def _lay_out(day: Day, plan: Plan, van: int) -> bool:
    """Fill the steps from their visits. Return whether everyone fits in the van."""
    route, steps, visits = plan.routes[van], plan.steps[van], plan.visits
    seats, wheelchairs, aboard, km, fits = route.seats, route.wheelchairs, 0, 0.0, True
    for i in range(route.count):
        visit = visits[steps[i].visit]
        visit.van, visit.position = van, i
        steps[i].place = visit.place
    for i in range(route.count):
        step = steps[i]
        visit = visits[step.visit]
        step.early, step.late, step.service = visit.early, visit.late, visit.service
        step.weight, step.span, step.partner = visit.weight, visit.span, NO_PARTNER
        if visit.partner != NONE:
            other = visits[visit.partner]
            if other.van == van:
                step.partner = other.position
            elif visit.partner > step.visit:
                step.early = max(visit.early, other.start - visit.span)
            else:
                step.late = min(visit.late, other.start + visit.span)
        seats -= visit.seats
        wheelchairs -= visit.wheelchairs
        fits &= (seats | wheelchairs) >= 0
        step.seats, step.wheelchairs = seats, wheelchairs
        step.empty = (seats == day.vans[van].seats) & (wheelchairs == day.vans[van].wheelchairs)
        aboard = 0 if step.empty else max(1, aboard + 1 - 2 * (step.visit & 1))
        step.price, step.slack = aboard * day.prices.rider_second, np.inf
        step.km = step.drive = 0.0
        if i + 1 < route.count:
            step.km, step.drive = drive(day.travel, step.place, steps[i + 1].place)
        km += step.km
    route.km = km
    return fits


@inner_inline_kernel
def _time(plan: Plan, steps: Records, count: int, rest: Rest) -> tuple[bool, float]:
    """As `time_route`, but where any valid times will do, take the earliest."""
    if rest.length or not plan.state[0].any_times:
        return time_route(steps, count, rest)
    fits = find_bounds(steps, count)
    for i in range(count):
        steps[i].start = steps[i].earliest
    return fits, np.nan


@inner_kernel
def refresh(day: Day, plan: Plan, van: int) -> bool:
    """Time and price a route whose visits have changed. On failure no `start` has changed."""
    route, steps, visits = plan.routes[van], plan.steps[van], plan.visits
    count, own, prices = route.count, day.vans[van], day.prices
    route.stale = False
    rest = Rest(
        own.break_length if route.has_break else 0.0,
        own.break_earliest,
        own.break_latest,
        is_depot(plan, steps[0].visit),
        is_depot(plan, steps[count - 1].visit),
    )
    if not _lay_out(day, plan, van):
        return False
    fits, break_start = _time(plan, steps, count, rest)
    if not fits:
        return False
    cost = route.km + (own.cost if rest.may_precede and not is_idle(plan, van) else 0.0)
    if prices.shift:
        held, break_start = hold_times(visits, steps, count, rest)
        _lay_out(day, plan, van)
        find_bounds(steps, count)
        if not held:
            break_start = time_route(steps, count, rest)[1]
        cost += price_of_changes(visits, steps, count, van, prices)
    for i in range(count):
        step = steps[i]
        visit = visits[step.visit]
        visit.start, visit.next = step.start, steps[i + 1].visit if i + 1 < count else NONE
        cost += prices.rider_second * int(step.weight / RIDER) * step.start
        if step.partner > i:
            slack = step.span - (steps[step.partner].offset - step.offset)
            for k in range(i, step.partner):
                steps[k].slack = min(steps[k].slack, slack)
    plan.state[0].change += cost - route.cost
    route.cost, route.break_start = cost, break_start
    return True


@inner_kernel
def settle(day: Day, plan: Plan, number: int) -> None:
    """Price a request as it now stands. While it is pending, that is a lower bound."""
    request, visits, price = plan.requests[number], plan.visits, day.prices.rider_second
    origin, destination = visits[4 * number + ORIGIN], visits[4 * number + DESTINATION]
    if is_served(visits, number):
        cost = price * (destination.start * (destination.van < 0) - origin.start * (origin.van < 0))
        cost -= price * day.riders[number].board
        if visits[4 * number + ENTRY].call != NONE:
            cost += day.prices.transfer * ((origin.van >= 0) + (destination.van >= 0))
    else:
        # Cancel what a route counts for the one end that it still holds.
        cost = price * (
            origin.start * (origin.van >= 0) - destination.start * (destination.van >= 0)
        )
        cost += price * request.least_journey if request.pending else request.penalty
    plan.state[0].change += cost - request.cost
    request.cost = cost


@inner_kernel
def begin_move(plan: Plan) -> None:
    state = plan.state[0]
    state.move += 1
    state.change, state.broken = 0.0, False
    state.saved_routes = state.saved_requests = 0


@inner_inline_kernel
def save_route(plan: Plan, van: int) -> None:
    state, route = plan.state[0], plan.routes[van]
    if route.saved_at != state.move:
        slot = state.saved_routes
        state.saved_routes += 1
        route.saved_at = state.move
        plan.saved_vans[slot], plan.saved_routes[slot] = van, route
        for i in range(route.count):
            plan.saved_steps[slot, i] = plan.steps[van, i]
    route.stale = True


@inner_kernel
def save_request(plan: Plan, number: int) -> None:
    state, request = plan.state[0], plan.requests[number]
    if request.saved_at != state.move:
        slot = state.saved_requests
        state.saved_requests += 1
        request.saved_at = state.move
        plan.saved_costs[slot].key, plan.saved_costs[slot].number = request.cost, number
        for k in range(4):
            plan.saved_visits[4 * slot + k] = plan.visits[4 * number + k]


@inner_kernel
def restore_visits(plan: Plan, visits: Records) -> None:
    """Turn `visits`, which are the plan's or a copy, back to what they were before the move."""
    for slot in range(plan.state[0].saved_requests):
        for k in range(4):
            visits[4 * plan.saved_costs[slot].number + k] = plan.saved_visits[4 * slot + k]
    for slot in range(plan.state[0].saved_routes):
        steps, following = plan.saved_steps[slot], NONE
        for i in range(plan.saved_routes[slot].count - 1, -1, -1):
            visit = visits[steps[i].visit]
            visit.van, visit.position = plan.saved_vans[slot], i
            visit.start, visit.next = steps[i].start, following
            following = steps[i].visit


@inner_kernel
def undo_move(plan: Plan) -> None:
    restore_visits(plan, plan.visits)
    for slot in range(plan.state[0].saved_requests):
        request = plan.requests[plan.saved_costs[slot].number]
        request.cost, request.pending = plan.saved_costs[slot].key, False
    for slot in range(plan.state[0].saved_routes):
        van = plan.saved_vans[slot]
        plan.routes[van] = plan.saved_routes[slot]
        for i in range(plan.routes[van].count):
            plan.steps[van, i] = plan.saved_steps[slot, i]


@inner_kernel
def add_leg(plan: Plan, leg: np.record, pickup: int, dropoff: int) -> None:
    """Put two visits into the leg's gaps. The route is stale until it is refreshed."""
    save_route(plan, leg.van)
    route, steps = plan.routes[leg.van], plan.steps[leg.van]
    for i in range(route.count - 1, leg.dropoff_gap, -1):
        steps[i + 2].visit = steps[i].visit
    for i in range(leg.dropoff_gap, leg.pickup_gap, -1):
        steps[i + 1].visit = steps[i].visit
    steps[leg.pickup_gap + 1].visit, steps[leg.dropoff_gap + 2].visit = pickup, dropoff
    plan.visits[pickup].van = plan.visits[dropoff].van = leg.van
    route.count += 2


@inner_kernel
def take_out(plan: Plan, number: int, head: bool, tail: bool) -> None:
    """Take a journey's first half, its second half or both off their vans, where not locked.

    The routes are stale until they are refreshed.
    """
    save_request(plan, number)
    for k in range(ORIGIN if head else EXIT, DESTINATION + 1 if tail else EXIT):
        visit = plan.visits[4 * number + k]
        if not visit.locked:
            if visit.van >= 0:
                save_route(plan, visit.van)
            visit.van = OUT


@inner_kernel
def refresh_stale(day: Day, plan: Plan) -> None:
    """Close the holes that `take_out` left. Among streets even that can make a van late."""
    state = plan.state[0]
    for slot in range(state.saved_routes):
        van = plan.saved_vans[slot]
        route, steps, count = plan.routes[van], plan.steps[van], 0
        if route.stale:
            for i in range(route.count):
                steps[count].visit = steps[i].visit
                count += plan.visits[steps[i].visit].van != OUT
            route.count = count
            if not refresh(day, plan, van):
                state.broken = True
