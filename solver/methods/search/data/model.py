"""This module lays a `Problem` out in the search's arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....common.progress import Progress
from ....model.day import Vehicle
from ....model.objective import Objective
from ....model.problem import Problem
from ....model.schedule import Route
from ....model.traffic import Traffic
from ....model.travel import Floats
from ....transit.options import END, Filters, Records, bus_arrays
from ..kernels import records
from ..kernels.bus_options import find_bus_options
from ..kernels.records import (
    BUS_OPTION,
    ORIGIN,
    PULL_OUT,
    DayData,
    Mix,
    Prices,
    by_request,
    by_van,
    depot_visit,
)
from .clock import limits_of, periods_of, places_of, stop_windows
from .requests import (
    door_windows,
    find_neighbors,
    request_records,
    request_visits,
    riders_of,
    taxi_starts,
)

# Pay falls only when a run's ends move, so with hourly pay more removals start there.
# Runs are then packed tight, so a request often finds no room unless it ejects another.
_MIX_FOR_HOURS = Mix(
    at_run_end=0.35, whole_run=0.004, ejections=4, noise_km=6.0, separate_vans=True, skip_buses=0.5
)
# Vans with different shifts can seldom swap the rest of their day, so they swap stretches of it.
_MIX_FOR_SHIFTS = _MIX_FOR_HOURS._replace(trade_first=0.25, trade_after=0.35, cross=0.55)
_TINY_DAY, _TINY_DAY_BLINK = 10, 0.25
_EXTRA_KM, _TINY_DAY_EXTRA_KM = 2.0, 1000.0  # a tiny day has time to try every bus
_GUIDE_SHARE = 0.15
_SOFT_BUSY_SHARE, _SOFT_MINIMUM = 0.4, 0.85
_RIDERS_A_REPORT = 200
_RANGES_OF_ENDS = [name for name in BUS_OPTION.names or () if name.endswith(("entry", "exit"))]


class Past(NamedTuple):
    """Holds a van's earlier route, and how many of its first visits a replan cannot change."""

    route: Route
    visits: int


@dataclass(frozen=True)
class Model:
    """Holds a problem and the arrays that every solution starts from."""

    problem: Problem
    vehicles: tuple[Vehicle, ...]  # by van, so once for each run that it may make
    day: DayData
    visits: Records
    requests: Records
    routes: Records
    first_visits: np.ndarray  # by van; NONE for a van that may not be used
    taxi_starts: Floats  # by request, on the real clock
    past: Mapping[int, Past] = field(default_factory=dict)  # in a replan, by van
    # This counts the threads' parts that had to be given up when they were merged.
    tally: Counter[str] = field(default_factory=Counter)

    @property
    def can_be_cut(self) -> bool:
        """Return whether no rule ties distant hours together, so threads may split the day."""
        day = self.day
        shares_vehicles = (day.vans["end_run"] - day.vans["first_run"] > 1).any()
        limits_runs = day.limits.most_work < np.inf or (
            len(day.periods) and np.isfinite(day.vans["longest"]).any()
        )
        limits_runs |= np.isfinite(day.vans["range_km"]).any()
        return not (
            self.problem.replan
            or shares_vehicles
            or limits_runs
            or 0 < day.limits.most_taxis <= len(self.requests)
        )

    @property
    def pays_for_hours(self) -> bool:
        return bool(self.day.vans["per_second"].any())

    @property
    def trip_cost(self) -> float:
        """Return a typical trip's cost. It is the unit of temperatures, in any size of town."""
        prices, riders = self.day.prices, self.problem.requests
        km, seconds = (
            np.array([(r.direct_km, min(r.direct_s, r.limit_s)) for r in riders]).reshape(-1, 2).T
        )
        costs = prices.driven_km * km + prices.rider_second * seconds
        costs = costs[np.isfinite(costs) & (costs > 0)]
        return float(costs.mean()) if len(costs) else 1.0

    def pull_out(self, van: int) -> int:
        return depot_visit(len(self.requests), van, PULL_OUT)

    def by_request(self, visits: Records) -> Records:
        return by_request(visits, len(self.requests))

    def by_van(self, visits: Records) -> Records:
        return by_van(visits, len(self.requests))


def build_model(problem: Problem, progress: Progress) -> Model:
    """Return the model of a day, with no vans yet. `with_fleet` adds them."""
    rules, objective, traffic = problem.settings, Objective.of(problem.settings), problem.traffic
    given = {"f1": rules.f1, "f2": rules.f2, "f3": rules.f3}
    riders, buses = riders_of(problem), bus_arrays(problem)
    places = places_of(problem, door_windows(riders).reshape(-1, 2))
    day = DayData(
        problem.travel.arrays(),
        buses,
        riders,
        np.zeros(0, records.VAN),
        np.zeros(0, BUS_OPTION),
        np.zeros(0, END),
        find_neighbors(problem, riders),
        _prices(problem, objective),
        Filters(**{name: float(value) for name, value in given.items() if value is not None}),
        limits_of(problem),
        _mix(problem, objective),
        stop_windows(traffic, buses),
        periods_of(traffic),
        places if rules.stop_time else places[:0],
    )
    taxis = taxi_starts(problem, riders)
    requests, visits = request_records(problem, riders, taxis), request_visits(problem, riders)
    if problem.replan:  # nobody can set out in the past
        riders["leave_early"] = np.maximum(riders["leave_early"], problem.replan.now)
        by_request(visits, len(riders))["early"][:, ORIGIN] = traffic.warp(riders["leave_early"])
    day = with_bus_options(day, requests, traffic, progress)
    routes, first_visits = np.zeros(0, records.ROUTE), np.zeros(0, np.int64)
    return Model(problem, (), day, visits, requests, routes, first_visits, taxis)


def _mix(problem: Problem, objective: Objective) -> Mix:
    mix = Mix()
    if objective.per_paid_hour:
        shifts = {(van.start, van.end) for van in problem.vehicles}
        mix = _MIX_FOR_SHIFTS if len(shifts) > 1 else _MIX_FOR_HOURS
    if len(problem.requests) > _TINY_DAY:
        return mix
    # With few riders to disturb each other, only chance leads away from the cheapest insertion.
    return mix._replace(blink=_TINY_DAY_BLINK, separate_vans=False)


def softened(model: Model, softness: float) -> Model:
    """Return the model with cheaper waiting and a shorter minimum run. 0 gives the true prices.

    A run's minimum pay keeps any new run from starting, and paid waiting hides what a shorter drive
    saves. Both get in the way early in a search.
    """
    if not softness:
        return model
    vans, prices = model.day.vans.copy(), model.day.prices
    vans["least_paid"] *= 1 - softness * (1 - _SOFT_MINIMUM)
    prices = prices._replace(busy_share=softness * _SOFT_BUSY_SHARE)
    return replace(model, day=model.day._replace(vans=vans, prices=prices))


def _prices(problem: Problem, objective: Objective) -> Prices:
    direct = np.array([(r.direct_km, r.direct_s) for r in problem.requests]).reshape(-1, 2)
    km, seconds = direct[np.isfinite(direct).all(axis=1)].sum(axis=0)
    driven_km = objective.cost(km=1, paid_h=seconds / km / 3600 if km else 0.0) or 1.0
    rider_second, transfer = objective.per_rider_hour / 3600, float(objective.per_transfer)
    guide = _GUIDE_SHARE if objective.per_paid_hour else 0.0
    return Prices(rider_second, transfer, float(driven_km), 0.0, guide)


def with_bus_options(
    day: DayData, requests: Records, traffic: Traffic, progress: Progress
) -> DayData:
    """Return the day with its bus options, and record each request's range in `requests`."""
    # Bytes grow in place. Joining arrays at the end would double a large day's memory.
    all_options, all_ends = bytearray(day.bus_options.data), bytearray(day.ends.data)
    room = np.empty((2, 2 * len(day.buses.calls)), END)
    riders = np.flatnonzero(day.riders["may_transfer"] & (len(day.buses.trips) > 0))
    extra_km = _TINY_DAY_EXTRA_KM if len(requests) <= _TINY_DAY else _EXTRA_KM
    slowest = max((1.0, *traffic.factors))
    for number in riders:
        if number % _RIDERS_A_REPORT == 0:
            progress(number / len(requests), "Finding each request's buses")
        rules, rider = (day.prices, day.filters), day.riders[number]
        options, ends, quickest = find_bus_options(
            day.buses, day.travel, rider, rules, extra_km, room
        )
        requests["least_journey"][number] = min(
            requests["least_journey"][number], quickest / slowest
        )
        for name in _RANGES_OF_ENDS:
            options[name] += len(all_ends) // END.itemsize
        ends["time"] = traffic.warp(ends["time"])
        first = requests["first_option"][number] = len(all_options) // BUS_OPTION.itemsize
        requests["end_option"][number] = first + len(options)
        all_options += options.data
        all_ends += ends.data
    # Where there is no way at all, no gap will fit, but the figure must stay finite.
    requests["least_journey"][np.isinf(requests["least_journey"])] = 0
    options, ends = np.frombuffer(all_options, BUS_OPTION), np.frombuffer(all_ends, END)
    return day._replace(bus_options=options, ends=ends)


def join_records(arrays: Sequence[Records]) -> Records:
    """Concatenate record arrays as bytes, which is faster than NumPy's way and keeps alignment."""
    return np.concatenate([array.view(np.uint8) for array in arrays]).view(arrays[0].dtype)
