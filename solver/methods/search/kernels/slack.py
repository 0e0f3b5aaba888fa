"""These kernels estimate how delay builds up along a route, for ON_TIME.

A van never starts a pickup before its planned time, and from there its delay spreads out with every
drive and boarding. `leave_slack` turns that into deadlines that insertion and timing can use.
`price_lateness` prices the chance that each promise of the timed route fails.
"""

from __future__ import annotations

import math

import numpy as np

from ....compiled import inner_inline_kernel, inner_kernel
from ....transit.options import Records
from ...timing import LEAST_MARGIN_S, BreakStarts
from .records import (
    DESTINATION,
    ENTRY,
    EXIT,
    NONE,
    ON_FOOT,
    ORIGIN,
    DayData,
    Lateness,
    is_pickup,
    kind_of,
    request_of,
    visit_of,
)

# The van that meets a bus takes on these shares of the bus's mean delay and variance.
_WAITED_FOR, _WAITED_VARIANCE = 0.5, 0.9
_MET_VARIANCE = 1.4  # widens a normal curve to match the long tail of a bus's delay
# A bus is never early, so a van that races it sees only this share of its variance.
_RACED_VARIANCE = 0.25
# A feeder trip's appointment can fail at the bus or at the door, so each gets a share of the cap.
_SHARED_CAP = 0.7
# A rider who walks from the bus bears all of its delay, whose tail is longer than a normal curve's.
_BUS_MEDIAN, _WALKERS_VARIANCE = 0.7, 1.7
_WALKERS_OVER_CAP = 30.0  # No van can make up for a late bus, so this price is high from the start.
_LOGISTIC = 1.6  # a slope of 1.7 would match a normal curve, but delays have a longer tail
_LAST_MINUTE_S = 60.0  # no visit is planned this near its deadline, even after a wait
_FAR = 3.5  # standard deviations, beyond which a delay is taken to be impossible


@inner_inline_kernel
def safe_start(
    lateness: Lateness, visit: np.record, late: float, variance: float, drive_s: float
) -> float:
    """Return the latest planned start at which a visit is still likely to meet its deadline `late`.

    It allows for the delay so far, which has this `variance`, and that of the `drive_s` to get
    there.
    """
    spread = math.sqrt(variance + lateness.drive_variance * drive_s * drive_s)
    return late + visit.grace - lateness.drive_delay * drive_s - lateness.safety * spread


@inner_kernel
def leave_slack(
    lateness: Lateness, visits: Records, steps: Records, count: int, safety: float
) -> float:
    """Lower each stop's `late`, to leave `safety` standard deviations of delay before deadlines.

    No `late` goes below `earliest`, which must be known. Return the seconds of buffer that are
    lacking. Each stop's `slack` becomes the longest detour that may follow it. While this runs,
    `start` holds the variance since the first stop, `latest` the deadline less `offset`, and
    `block_first` the next stop whose deadline may be the tightest.
    """
    offset, total, mean, variance = 0.0, 0.0, -np.inf, 0.0
    for i in range(count):
        step, visit = steps[i], visits[steps[i].visit]
        if step.early > mean:  # a wait takes up some of the delay so far
            left = math.sqrt(variance) - (step.early - mean) / safety
            mean, variance = step.early, left * left if left > 0 else 0.0
        meets_bus = (kind_of(step.visit) == EXIT) & (visit.call != NONE)
        own = visit.variance + meets_bus * _WAITED_VARIANCE * lateness.bus_variance
        step.offset, step.start, step.slack = offset, total, mean
        step.latest, step.variance = visit.late + visit.grace - offset, variance + own
        step.carried = variance
        if kind_of(step.visit) != ORIGIN:
            step.latest -= lateness.extra * math.sqrt(variance)
        added = own + lateness.drive_variance * step.drive * step.drive
        taken = step.service + visit.delay + step.drive * (1 + lateness.drive_delay)
        taken += meets_bus * _WAITED_FOR * lateness.bus_delay
        offset, total, mean, variance = (
            offset + taken,
            total + added,
            mean + taken,
            variance + added,
        )
    nearest, missing = NONE, 0.0
    for k in range(count - 1, -1, -1):
        step, fresh, onward, i = steps[k], np.inf, np.inf, nearest
        while i != NONE and steps[i].latest - safety * math.sqrt(total - step.start) < fresh:
            between = steps[i].start - step.start
            fresh = min(fresh, steps[i].latest - safety * math.sqrt(between))
            onward = min(onward, steps[i].latest - safety * math.sqrt(between + step.carried))
            i = steps[i].block_first
        late = min(fresh, step.latest - _LAST_MINUTE_S) + step.offset
        missing += max(step.earliest - late, 0.0)
        is_rest = k == 0 or step.service > visits[step.visit].service
        if is_rest and k + 1 < count and kind_of(steps[k + 1].visit) == ORIGIN:
            # Setting off sooner than planned from the depot or a break could break BREAK_AFTER.
            arrives_by = visits[steps[k + 1].visit].late - LEAST_MARGIN_S
            late = min(late, arrives_by - step.drive - step.service)
        step.late = min(step.late, max(late, step.earliest))
        step.slack = max(onward + step.offset - step.slack, 0.0)
        # A promise that has no less to spare than a later one can never be the tighter of the two.
        if step.latest < (np.inf if nearest == NONE else steps[nearest].latest):
            step.block_first, nearest = nearest, k
    return missing


@inner_inline_kernel
def _chance_late(spare_s: float, variance: float) -> float:
    """Return the chance that a delay exceeds `spare_s`. The logistic curve has its long tail."""
    return 1 / (1 + math.exp(min(_LOGISTIC * spare_s / math.sqrt(variance + 1.0), 30.0)))


@inner_inline_kernel
def _later_of(mean: float, variance: float, other: float, spread: float) -> tuple[float, float]:
    """Return the mean and variance of the later of two normal times, by Clark's formulas.

    `spread` is the other time's variance.
    """
    scale = math.sqrt(variance + spread + 1.0)
    lead = mean - other
    z = lead / scale
    if abs(z) > _FAR:
        return (mean, variance) if z > 0 else (other, spread)
    share, density = 0.5 * math.erfc(-z * 0.70710678), 0.39894228 * scale * math.exp(-0.5 * z * z)
    first = lead * share + density
    second = (lead * lead + variance) * share + spread * (1 - share) + lead * density
    return other + first, max(second - first * first, 0.0)


@inner_inline_kernel
def walker_price(lateness: Lateness, end: np.record, arrives: float) -> float:
    """Return the price of the chance that a rider who walks from a bus misses an appointment."""
    if not lateness.is_priced or end.grace == np.inf:
        return 0.0
    spare = end.late + end.grace - arrives - _BUS_MEDIAN * lateness.bus_delay
    chance = _chance_late(spare, _WALKERS_VARIANCE * lateness.bus_variance)
    over = max(chance - _SHARED_CAP * lateness.cap, 0.0)
    over += _WALKERS_OVER_CAP * max(chance - lateness.cap, 0.0)
    return lateness.appointment * chance + lateness.over_cap * over


@inner_kernel
def price_lateness(
    day: DayData, visits: Records, steps: Records, count: int, breaks: tuple[Records, BreakStarts]
) -> tuple[float, float]:
    """Return two costs of a timed route's risk of late pickups, late arrivals and missed buses.

    The first prices each chance, and the second the amounts by which chances exceed `lateness.cap`.
    """
    lateness, expected, over = day.lateness, 0.0, 0.0
    mean, variance = steps[0].start, 0.0
    held_up = -np.inf  # when the van would get here, had it waited in vain for a missed bus
    for i in range(count):
        step, visit = steps[i], visits[steps[i].visit]
        kind = kind_of(step.visit)
        if i and visit.grace < np.inf:
            price, cap, spread = lateness.pickup, lateness.cap, variance
            if kind == DESTINATION:
                price = lateness.appointment
                by_bus = visits[visit_of(request_of(step.visit), ENTRY)].call != NONE
                cap *= _SHARED_CAP if by_bus else 1.0
            elif kind == ENTRY:
                price = lateness.bus
                spread += visit.variance + _RACED_VARIANCE * lateness.bus_variance
                if visits[visit_of(request_of(step.visit), DESTINATION)].grace < np.inf:
                    price, cap = price + lateness.appointment, cap * _SHARED_CAP
            chance = _chance_late(visit.late + visit.grace - mean, spread)
            chance += lateness.bus_missed * (1 - chance) * (held_up > visit.late + visit.grace)
            expected, over = expected + price * chance, over + max(chance - cap, 0.0)
        if i + 1 == count:
            break
        before = steps[max(i - 1, 0)]
        if is_pickup(step.visit) or step.start > before.start + before.service + before.drive + 1:
            mean, variance = _later_of(mean, variance, step.start, 0.0)
        if kind == EXIT and visit.call != NONE:
            arrives = day.stop_windows[visit.call].exit_early + lateness.bus_delay
            mean, variance = _later_of(
                mean, variance, arrives, _MET_VARIANCE * lateness.bus_variance
            )
            if visits[visit_of(request_of(step.visit), ENTRY)].van != ON_FOOT:
                held_up = max(held_up, step.start + lateness.van_wait - step.service)
        held_up += step.service + step.drive
        mean, variance = mean + step.service + visit.delay, variance + visit.variance
        for k in range(len(breaks[0])):
            if step.start <= breaks[1][k] < steps[i + 1].start:
                mean, variance = _later_of(mean, variance, breaks[1][k], 0.0)
                mean += breaks[0][k].length
        sets_off = steps[i + 1].start - step.drive - day.limits.most_early
        if step.empty and sets_off > step.start + step.service:
            mean, variance = _later_of(mean, variance, sets_off, 0.0)
        mean += step.drive * (1 + lateness.drive_delay)
        variance += lateness.drive_variance * step.drive * step.drive
    return expected, lateness.over_cap * over
