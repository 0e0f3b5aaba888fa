"""When each visit of one van can happen, and when it best happens.

A van's sequence is an array of steps, from leaving the depot to being back. The kernels work on
*delays*: a step's start less its `offset`, the time to get there with no waiting. Delays never fall
along a route, and a ride limit caps how much they may rise between two steps. That makes every
pass linear.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inline_kernel, kernel

# Rounding in sums of seconds must not turn a schedule that just fits into one that does not.
TOLERANCE_S = 1e-6
NO_PARTNER = -1
_PROMPT_S = 60.0
# With ON_TIME, an empty van aims to arrive at least this long before a pickup window closes.
LEAST_MARGIN_S = 150.0

STEP_FIELDS = [
    ("early", np.float64),  # the window for the start of service
    ("late", np.float64),
    ("service", np.float64),
    ("drive", np.float64),  # to the next step
    ("span", np.float64),  # the most time from this start to the partner's, set at both ends
    ("partner", np.int32),  # the ride's other end; the depots are partners where hours are capped
    ("weight", np.int32),  # the price of starting later: below 0 where a journey or a run begins
    ("empty", np.bool_),  # nobody is aboard after this step
    ("prompt", np.bool_),  # under a limit on idling, the van may hardly wait before this step
    # The kernels set the rest.
    ("offset", np.float64),
    ("earliest", np.float64),
    ("latest", np.float64),
    ("start", np.float64),
    ("block_first", np.int32),  # of the steps that follow one another with no wait, up to this one
    ("block_weight", np.int32),
]
STEP = np.dtype(STEP_FIELDS, align=True)
Steps = NDArray[np.void]


# A fixed break starts between `earliest` and `latest`.
BREAK = np.dtype([("length", np.float64), ("earliest", np.float64), ("latest", np.float64)])
BreakStarts = tuple[float, float, float]  # NaN for each break that a route does not have
NO_BREAKS = (np.nan, np.nan, np.nan)
_NO_GAP = -2


class Rest(NamedTuple):
    """The breaks for which a van must stand still, and how long it may stand with riders."""

    # At most three, in order. One's `earliest` and `latest` must leave room for those around it.
    breaks: NDArray[np.void] = np.zeros(0, BREAK)
    # Whether a break may lie before or after all the steps, which it may only at the depot.
    may_precede: bool = True
    may_follow: bool = True
    most_idle: float = np.inf  # the longest wait with a rider aboard


@inline_kernel
def spare_s(steps: Steps, first: int, last: int) -> float:
    """Return the most seconds that a van may wait between its stops `first` and `last`.

    That is the limit on the ride or run between them, less the driving and boarding.
    """
    return steps[first].span - (steps[last].offset - steps[first].offset)


@inline_kernel
def _wait_allowed(step: np.record, most_idle: float) -> float:
    return min(most_idle, _PROMPT_S) if step.prompt else most_idle


@kernel
def find_bounds(steps: Steps, count: int, most_idle: float) -> bool:
    """Set the `earliest` and `latest` start of a route's stops. Return False if no timing is valid.

    `most_idle` is the longest that the van may wait with a rider aboard.
    """
    offset, delay = 0.0, -np.inf
    for i in range(count):
        step = steps[i]
        delay = max(delay, step.early - offset)
        if not delay + offset <= step.late + TOLERANCE_S:
            return False
        step.offset, step.earliest = offset, delay
        offset += step.service + step.drive
    delay = np.inf
    for i in range(count - 1, -1, -1):
        step = steps[i]
        delay = min(delay, step.late - step.offset)
        step.latest = delay
        if step.earliest > delay + TOLERANCE_S:
            return False
        if 0 <= step.partner < i:
            spare = spare_s(steps, step.partner, i)
            if spare < -TOLERANCE_S:
                return False
            needed, k = step.earliest - spare, step.partner
            while k < i and steps[k].earliest < needed:
                steps[k].earliest = needed
                k += 1
        if most_idle < np.inf and i and not steps[i - 1].empty:
            needed = step.earliest - _wait_allowed(step, most_idle)
            steps[i - 1].earliest = max(steps[i - 1].earliest, needed)
    for i in range(count):
        step = steps[i]
        if most_idle < np.inf and i + 1 < count and not step.empty:
            allowed = step.latest + _wait_allowed(steps[i + 1], most_idle)
            steps[i + 1].latest = min(steps[i + 1].latest, allowed)
        if step.partner > i:
            allowed, k = step.latest + spare_s(steps, i, step.partner), step.partner
            while k > i and steps[k].latest > allowed:
                steps[k].latest = allowed
                k -= 1
        step.earliest += step.offset
        step.latest += step.offset
    return True


@kernel
def choose_starts(steps: Steps, count: int, most_idle: float) -> None:
    """Set each stop's `start` within its bounds, minimizing the sum of its `weight` times `start`.

    Adjacent violators are pooled: a block of stops goes as late as it can if its weights sum to
    below 0, and else as early. That is exact unless it breaks a limit on a ride or on idling, and
    then the earlier visit is put off just enough.
    """
    for i in range(count):
        first, weight = i, np.int32(steps[i].weight)
        low = steps[i].earliest - steps[i].offset
        while True:
            delay = max(low, steps[first].latest - steps[first].offset) if weight < 0 else low
            if first == 0 or steps[first - 1].start <= delay:
                break
            weight += steps[first - 1].block_weight
            first = steps[first - 1].block_first
        steps[i].start, steps[i].block_first, steps[i].block_weight = delay, first, weight
    i = count - 1
    while i >= 0:
        first = steps[i].block_first
        for k in range(first, i):
            steps[k].start = steps[i].start
        i = first - 1
    for i in range(count - 1, -1, -1):
        step = steps[i]
        if 0 <= step.partner < i:
            needed, k = step.start - spare_s(steps, step.partner, i), step.partner
            while k < i and steps[k].start < needed:
                steps[k].start = needed
                k += 1
        if most_idle < np.inf and i and not steps[i - 1].empty:
            steps[i - 1].start = max(
                steps[i - 1].start, step.start - _wait_allowed(step, most_idle)
            )
        step.start += step.offset


class _Held(NamedTuple):
    """Records where a break was put in a route, and the values needed to take it out again."""

    gap: int  # the step after which it is taken; -1 before the first step, or _NO_GAP
    late: float
    service: float
    early: float


@inline_kernel
def _hold(steps: Steps, count: int, pause: np.record, gap: int) -> _Held:
    """Make room for the break `pause` after stop number `gap`, by changing the stops on each side.

    A `gap` of -1 is before the first stop. The result lets `_release` undo the change.
    """
    before, after = steps[max(gap, 0)], steps[min(gap + 1, count - 1)]
    held = _Held(gap, before.late, before.service, after.early)
    if gap >= 0:
        before.late = min(before.late, pause.latest - before.service)
    if 0 <= gap < count - 1:
        before.service += pause.length
        after.early = max(after.early, pause.earliest + pause.length + before.drive)
    elif gap < 0:
        after.early = max(after.early, pause.earliest + pause.length)
    return held


@inline_kernel
def _release(steps: Steps, count: int, held: _Held) -> None:
    if held.gap != _NO_GAP:
        before, after = steps[max(held.gap, 0)], steps[min(held.gap + 1, count - 1)]
        before.late, before.service, after.early = held.late, held.service, held.early


@kernel
def _place_break(steps: Steps, count: int, rest: Rest, number: int, since: int) -> _Held:
    """Make room in a route for fixed break `number`, no earlier than after stop number `since`.

    It tries the depot, then the longest wait, then the others. The result's `gap` is the stop that
    the break follows, or `_NO_GAP` if it fits nowhere.
    """
    pause, first_gap = rest.breaks[number], max(since, 1 if rest.may_precede else 0)
    longest, longest_wait, latest = _NO_GAP, -np.inf, pause.latest + TOLERANCE_S
    for i in range(first_gap, count - 1):
        free = max(steps[i].earliest + steps[i].service, pause.earliest)
        wait = steps[i + 1].latest - steps[i].drive - free
        if steps[i].empty and free <= latest and wait > longest_wait:
            longest, longest_wait = i, wait
    has_wait = longest_wait >= pause.length - TOLERANCE_S
    for k in range(first_gap - 3, count - 1 if has_wait else first_gap - 1):
        if k == first_gap - 3:
            gap, may_fit = count - 1, rest.may_follow
        elif k == first_gap - 2:
            gap, may_fit = -1, rest.may_precede and since < 0
        elif k == first_gap - 1:
            gap, may_fit = longest, True
        else:
            gap, step = k, steps[k]
            may_fit = step.empty and k != longest and step.early + step.service <= latest
            may_fit = may_fit and steps[k + 1].late >= pause.earliest
        if may_fit:
            held = _hold(steps, count, pause, gap)
            if find_bounds(steps, count, rest.most_idle):
                return held
            _release(steps, count, held)
    return _Held(_NO_GAP, 0.0, 0.0, 0.0)


@inline_kernel
def _place_next_break(steps: Steps, count: int, rest: Rest, number: int, last: _Held) -> _Held:
    if number < len(rest.breaks) and last.gap != _NO_GAP:
        return _place_break(steps, count, rest, number, last.gap)
    return _Held(_NO_GAP, 0.0, 0.0, 0.0)


@inline_kernel
def _break_start(steps: Steps, rest: Rest, number: int, held: _Held, last_start: float) -> float:
    if held.gap == _NO_GAP:
        return np.nan
    start = rest.breaks[number].earliest
    if number:
        start = max(start, last_start + rest.breaks[number - 1].length)
    return start if held.gap < 0 else max(start, steps[held.gap].start + held.service)


@kernel
def _time_with_breaks(steps: Steps, count: int, rest: Rest) -> tuple[bool, BreakStarts]:
    """Set the start times of a route with fixed breaks, placing the breaks one at a time.

    Return whether all fit, and when each break starts.
    """
    first = _place_break(steps, count, rest, 0, -1)
    second = _place_next_break(steps, count, rest, 1, first)
    third = _place_next_break(steps, count, rest, 2, second)
    held, starts = (first, second, third), NO_BREAKS
    fits = held[len(rest.breaks) - 1].gap != _NO_GAP
    if fits:
        choose_starts(steps, count, rest.most_idle)
        a = _break_start(steps, rest, 0, first, np.nan)
        b = _break_start(steps, rest, 1, second, a)
        starts = a, b, _break_start(steps, rest, 2, third, b)
    for k in range(len(held) - 1, -1, -1):
        _release(steps, count, held[k])
    return fits and find_bounds(steps, count, rest.most_idle), starts


@kernel
def time_route(steps: Steps, count: int, rest: Rest) -> tuple[bool, BreakStarts]:
    """Time a route's first `count` stops. Return whether they fit, and when each break starts.

    The stops' `earliest` and `latest` leave the breaks out, since those may move.
    """
    if not find_bounds(steps, count, rest.most_idle):
        return False, NO_BREAKS
    if len(rest.breaks):
        return _time_with_breaks(steps, count, rest)
    choose_starts(steps, count, rest.most_idle)
    return True, NO_BREAKS
