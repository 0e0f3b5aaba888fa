"""This module defines the arrays that the search's kernels work on, and how visits are numbered.

A solution is one array of visits, linked by `next`. Each request owns four: its origin, entry stop,
exit stop and destination. Door to door uses the first and the last. After those, each van owns two,
for its pull-out and its pull-in. A van here makes one run, so a vehicle that may go out again is
several vans. Times are on the search's clock, which the module `steps` describes.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np

from ....compiled import formula
from ....model.travel import TravelArrays
from ....transit.options import Buses, Filters, Records
from ...timing import BREAK, STEP_FIELDS

NONE = -1
# A visit that is on no route has one of these in place of a van's number.
OUT, ON_FOOT = -1, -2
# This one marks a visit that is served outside the part of the day that a thread works on.
ELSEWHERE = -4
BY_TAXI = -5
WHOLE_VAN = 1 << 20


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


VISIT = _record(
    early=np.float64,
    late=np.float64,
    start=np.float64,  # for a walker, the start that would give the same trip time by van
    service=np.float64,
    span=np.float64,  # the longest allowed time from this start to the partner's
    promised=np.float64,  # in a replan, the start in the earlier schedule
    outside=np.float64,  # if a route is cut at this visit, the paid time beyond the cut
    grace=np.float32,  # seconds past `late` until ON_TIME counts a failure; infinite if never
    delay=np.float32,  # for ON_TIME, how much longer than planned the service takes on average
    variance=np.float32,  # of the service time, in seconds squared
    partner=np.int32,
    place=np.int32,
    van=np.int32,
    step=np.int32,
    next=np.int32,
    call=np.int32,  # at a bus stop, the number of the stop time
    earlier_van=np.int32,  # in a replan, the van in the earlier schedule
    seats=np.int32,  # seats taken here; negative where they are freed
    wheelchairs=np.int32,
    share=np.int32,  # of WHOLE_VAN: all of it for a rider who must be alone, and otherwise 1
    weight=np.int32,
    needs=np.int16,  # the request's row in `DayData.suits`, or 0 if any van will do
    side=np.int8,  # -1 where a journey starts, +1 where one ends, else 0
    locked=np.bool_,  # stays on its van, though it may move in time
)
REQUEST = _record(
    cost=np.float64,  # the part of the request's cost that no route counts
    penalty=np.float64,  # for leaving it unserved
    least_journey=np.float64,
    board_s=np.float64,  # in real seconds, and not on the search's clock
    least_alight=np.float64,  # the shortest that the drop-off at the entry stop can take
    taxi_cost=np.float64,  # infinite if the request may not go by taxi
    saved_at=np.int64,
    pin=np.int32,
    first_option=np.int32,
    end_option=np.int32,
    pending=np.bool_,  # taken out, and not yet tried again
    by_taxi=np.bool_,
    bus_only=np.bool_,  # set only by the editor, which may ask for a bus whatever it costs
)
# A bus option holds a request's candidate boarding and alighting stops on one bus trip, as ranges
# of `DayData.ends`. The main stops of each side come first.
BUS_OPTION = _record(
    first_entry=np.int32,
    end_main_entry=np.int32,
    end_entry=np.int32,
    first_exit=np.int32,
    end_main_exit=np.int32,
    end_exit=np.int32,
    trip=np.int32,
    chance=np.float32,  # the probability that an insertion tries this option
)
VAN = _record(
    cost=np.float64,  # the fixed cost of using the vehicle at all
    per_km=np.float64,
    per_second=np.float64,  # of paid time
    least_paid=np.float64,
    longest=np.float64,  # in real seconds, and not on the search's clock
    break_length=np.float64,  # of all the fixed breaks still to come in its shift
    range_km=np.float64,  # the most that the vehicle may still drive, in all its runs
    seats=np.int32,
    wheelchairs=np.int32,
    first_run=np.int32,  # the range of vans that are the same vehicle
    end_run=np.int32,
    shift=np.int32,  # the first of them that works the same shift
    kind=np.int32,  # equal for vans that differ only in name
    interchangeable=np.bool_,  # has no pin, break or cap on hours, so may swap route tails
)
ROUTE = _record(
    cost=np.float64,
    km=np.float64,
    lateness=np.float64,  # the part of the cost that prices the promises expected to fail
    squeeze=np.float64,  # the seconds of slack that its visits lack, summed
    spare_km=np.float64,  # how much further the vehicle's range lets it drive
    break_starts=np.dtype((np.float64, 3)),  # from `first_break` on
    # An insertion uses the next six fields to price the paid time that it adds.
    per_second=np.float64,
    paid=np.float64,
    least_paid=np.float64,
    busy=np.float64,  # the time that the steps take with no waiting
    leave_by=np.float64,  # the latest first step
    back_at=np.float64,  # the earliest last step
    # The next two fields are real times, for a replan that begins in the middle of a run.
    at_work_since=np.float64,
    free_since=np.float64,
    saved_at=np.int64,
    count=np.int32,  # the number of steps; below 2 if the van is closed
    seats=np.int32,  # free before the first step
    wheelchairs=np.int32,
    share=np.int32,
    first_break=np.int8,  # the range of the van's fixed breaks that fall within these steps
    end_break=np.int8,
    pays_for_vehicle=np.bool_,
    stale=np.bool_,
)
# A step is a timed visit on a route, with facts about the gap that follows it.
STEP = np.dtype(
    [
        ("visit", np.int32),
        ("place", np.int32),
        ("seats", np.int32),  # seats that are free after the visit
        ("wheelchairs", np.int32),
        ("km", np.float64),
        ("slack", np.float64),  # the longest detour that the riders aboard can take
        ("price", np.float64),  # what a second of detour in this gap costs
        ("due", np.float64),  # what `late` was before ON_TIME made it earlier
        *STEP_FIELDS,
        ("per_km", np.float32),
        ("variance", np.float32),  # of the earliest time at which the van can drive on
        ("carried", np.float32),  # the variance of the earliest time at which the van arrives
        ("share", np.int32),  # of WHOLE_VAN, which is free after the visit
        ("side", np.int8),
    ],
    align=True,
)
# A position is a van leg whose door visit is placed in a gap, and whose bus stop is not yet chosen.
POSITION = _record(
    bound=np.float64,  # the least that the leg can cost
    cost=np.float64,  # the leg's cost without the drives to and from the stop
    price=np.float64,
    per_km=np.float64,
    variance=np.float64,  # the variance of `ready`
    since_depot=np.float64,  # the time up to the leg with no waiting
    to_depot=np.float64,  # the time after the leg with no waiting
    ready=np.float64,  # the van can leave `before` from then on
    due=np.float64,  # and must reach `after` by then
    room=np.float64,  # the most time between the two that other riders can bear
    door_time=np.float64,  # the latest start at the origin, or the earliest at the destination
    lead=np.float64,  # the time between the door end and the gap, with no waiting
    before=np.int32,
    after=np.int32,
    van=np.int32,
    pickup_gap=np.int32,
    dropoff_gap=np.int32,
)
# This record holds the result of trying a door drop-off in one gap.
DROPOFF = _record(
    cost=np.float64,
    least=np.float64,  # the lowest cost in this gap or any later one
    seconds=np.float64,  # of detour
    latest=np.float64,
    s_in=np.float64,
    km_out=np.float64,
    s_out=np.float64,
)
# A leg is the best way found to get a rider to or from one bus stop.
LEG = _record(
    value=np.float64,  # its cost, with `time` priced in
    time=np.float64,  # when the journey starts, or ends
    km=np.float64,
    early=np.float64,  # the window at the stop
    late=np.float64,
    place=np.int32,
    call=np.int32,
    trip=np.int32,
    van=np.int32,
    pickup_gap=np.int32,
    dropoff_gap=np.int32,
)
STATE = _record(
    random=np.uint64,
    change=np.float64,  # the change in cost since the move began
    wide_share=np.float64,  # the share of ruins that take short strings from many vans
    noise=np.float64,  # in this move, the width of the random amount added to each van's price
    move=np.int64,
    saved_routes=np.int32,
    saved_requests=np.int32,
    movable=np.int32,
    unserved=np.int32,
    taxis=np.int32,
    tries_every_van=np.bool_,  # `insert_each` finds the cheapest place, and not just a good one
    taxis_last=np.bool_,  # a taxi is only for a request that no van can take
    any_times=np.bool_,  # no cost or other van depends on when a visit starts
    is_drafting=np.bool_,  # a move is under way, and lateness and breaks are settled when it ends
    is_loading=np.bool_,  # a solution is being loaded, so its present times may be valid
    broken=np.bool_,  # a route cannot be timed, so the move must be undone
)
# For one stop time, a drop-off must end in the entry window, and a pickup start in the exit window.
STOP_WINDOWS = _record(
    entry_early=np.float64, entry_late=np.float64, exit_early=np.float64, exit_late=np.float64
)
PLACE = _record(
    parking=np.float64,  # seconds spent on arriving from another site
    site=np.int64,  # equal for places at one point
)
# A period is a part of the day with one traffic factor.
PERIOD = _record(begins=np.float64, real_begins=np.float64, factor=np.float64)
RANK = _record(key=np.float64, number=np.int32, step=np.int32)


class Prices(NamedTuple):
    """Holds the prices that all vans share, in the objective's units."""

    rider_second: float
    transfer: float
    driven_km: float = 1.0  # a typical kilometer's cost, with the driver's pay for it
    # A shorter drive saves no pay if it only lengthens a wait, yet it makes room for other riders.
    # So these shares of the hourly rate are charged on busy time instead of on paid time: the first
    # in the cost, and the second only when an insertion compares places.
    busy_share: float = 0.0
    guide_share: float = 0.0
    reassignment: float = 0.0  # in a replan, the price of moving a visit to another van
    shift: float = 0.0  # in a replan, the price of moving a visit to another time


class Limits(NamedTuple):
    most_idle: float = np.inf  # the longest wait with a rider aboard
    most_work: float = np.inf  # the longest work between breaks, in real seconds
    break_s: float = 0.0
    most_taxis: int = 0
    most_early: float = 0.0  # the most seconds early that an empty van plans to arrive


class Lateness(NamedTuple):
    """Holds what ON_TIME assumes about delays, and what it charges for lateness."""

    is_priced: bool = False
    # These are in standard deviations of the delay.
    safety: float = 0.0  # the slack that an insertion must leave before each deadline
    comfort: float = 0.0  # the slack that timing leaves, where it can
    extra: float = 0.0  # the further slack, in both, before an appointment or a bus
    # These are the prices of one failure.
    pickup: float = 0.0
    appointment: float = 0.0
    bus: float = 0.0
    cap: float = 1.0  # the highest chance of failing that any one promise should have
    over_cap: float = 0.0  # the further price of a failure, for the chance above the cap
    drive_delay: float = 0.0  # the mean delay of a drive, divided by its length
    drive_variance: float = 0.0  # the variance of a drive, divided by its length squared
    bus_delay: float = 0.0
    bus_variance: float = 0.0
    bus_missed: float = 0.0  # the usual chance that a van makes a rider miss a bus
    van_wait: float = 0.0  # how long the van that meets that bus then waits in vain


class Mix(NamedTuple):
    """Holds the probability of each kind of move, and the size of a removal."""

    at_run_end: float = 0.0  # a removal starts at a run's first or last visit
    whole_run: float = 0.0  # a removal takes a whole run
    trade_first: float = 0.08  # two vans exchange parts of their routes before the removal
    trade_after: float = 0.25
    cross: float = 0.0  # an exchange is a CROSS exchange, and not a 2-opt* move
    trade_noise: float = 1.2  # noise on an exchange's cost, in multiples of the gaps' cost
    strings: int = 4  # the most strings in one removal
    string_length: float = 3.0  # the mean, in visits
    enough: int = 6  # with all served, no further string goes once this many requests are out
    ejections: int = 0  # the most times in one move that a request may push others out
    noise_km: float = 0.0  # the mean of `STATE.noise`, in typical kilometers' costs
    blink: float = 0.01  # an insertion skips a gap at random, as in SISR
    separate_vans: bool = False  # a van that feeds a bus does not meet it, while all are served
    skip_buses: float = 0.0  # an insertion skips the buses, for a rider who was not on one


class DayData(NamedTuple):
    """Holds the arrays that no move changes, which all threads share."""

    travel: TravelArrays
    buses: Buses
    riders: Records
    vans: Records
    bus_options: Records
    ends: Records
    neighbors: np.ndarray  # [door, rank]: visits
    prices: Prices
    filters: Filters
    limits: Limits
    mix: Mix
    stop_windows: Records  # one for each stop time
    periods: Records  # empty if traffic is steady
    places: Records  # empty if parking takes no time
    lateness: Lateness = Lateness()
    breaks: Records = np.zeros((0, 3), BREAK)  # [van, break]
    suits: np.ndarray = np.zeros((0, 0), np.bool_)  # [kind of needs, van]


class Solution(NamedTuple):
    """Holds one thread's working schedule, and the saved copies that undo the present move."""

    visits: Records
    requests: Records
    routes: Records
    steps: Records  # [van, step]
    state: Records  # one record
    saved_routes: Records
    saved_steps: Records
    saved_vans: np.ndarray
    saved_visits: Records
    saved_costs: Records  # as RANK: the cost and the request


class Scratch(NamedTuple):
    """Holds the kernels' temporary arrays, so that they allocate nothing."""

    movable: np.ndarray  # the requests that this solution may move
    unserved: np.ndarray
    listed: np.ndarray  # the vans that an insertion looks at
    marks: np.ndarray  # one flag for each van, all False between uses
    queue: Records  # the requests to insert
    near: Records  # vans, by their distance from the place of ruin
    dropoffs: Records  # by gap, in one van
    first_positions: Records  # positions from the origin
    last_positions: Records  # positions to the destination
    entries: Records  # legs
    exits: Records
    refused: Records  # legs
    refusals: np.ndarray  # one count
    chosen: Records  # the door-to-door leg, the first leg and the second leg


Number = TypeVar("Number", bound=Any)  # one number, or an array of them

ORIGIN, ENTRY, EXIT, DESTINATION = range(4)
KINDS = 4
PULL_OUT, PULL_IN = range(2)


@formula
def visit_of(request: Number, kind: Any) -> Number:
    return KINDS * request + kind


@formula
def request_of(visit: Number) -> Number:
    return visit >> 2


@formula
def kind_of(visit: Number) -> Number:
    return visit & 3


@formula
def is_pickup(visit: int) -> bool:
    return not visit & 1


@formula
def depot_visit(requests: int, van: Number, end: int) -> Number:
    return van * 2 + (KINDS * requests + end)


@formula
def doors_of(visits: Records, request: int) -> tuple[np.record, np.record]:
    return visits[visit_of(request, ORIGIN)], visits[visit_of(request, DESTINATION)]


def by_request(visits: Records, requests: int) -> Records:
    """Return a view of the requests' visits, indexed by [request, kind]."""
    return visits[: KINDS * requests].reshape(-1, KINDS)


def by_van(visits: Records, requests: int) -> Records:
    """Return a view of the depot visits, indexed by [van, PULL_OUT or PULL_IN]."""
    return visits[KINDS * requests :].reshape(-1, 2)
