"""Which of a request's many entries and exits the search bothers with.

An end is judged by the best option that it is part of. Those that cannot pay are dropped. Of the
rest, the *main* ones are spread along each trip: on foot, nearest, and then ever further apart.
"""

from __future__ import annotations

import numpy as np

from ...compiled import allocating_kernel, inner_kernel
from ...geo.driving import drive
from ...geo.travel import Floats, TravelArrays
from ...transit.options import END, Buses, Filters, Records, find_ends, is_candidate
from .records import OFFER, Prices


@inner_kernel
def _judge(
    buses: Buses,
    rider: np.record,
    rules: tuple[Prices, Filters],
    ends: tuple[Records, Records],
    costs: tuple[Floats, Floats],
) -> float:
    """Give each end of one trip the cost of its best option. Return the quickest journey."""
    (prices, filters), (entries, exits), quickest = rules, ends, np.inf
    first = 0
    for i in range(len(entries)):
        entry = entries[i]
        while first < len(exits) and exits[first].call <= entry.call:
            first += 1
        for j in range(first, len(exits)):
            exit_ = exits[j]
            journey, van_km = exit_.time - entry.time, entry.km + exit_.km
            bus_km = buses.calls[exit_.call].km - buses.calls[entry.call].km
            if journey <= rider.limit and is_candidate(filters, rider.direct_km, van_km, bus_km):
                changes = 2 - entry.walks - exit_.walks
                cost = van_km + prices.rider_second * journey + prices.transfer * changes
                costs[0][i], costs[1][j] = min(costs[0][i], cost), min(costs[1][j], cost)
                quickest = min(quickest, journey)
    return quickest


@inner_kernel
def _pick(
    buses: Buses, ends: Records, costs: Floats, limits: tuple[float, float, float], kept: Records
) -> tuple[int, int]:
    """Copy the ends that can pay to `kept`, main ones first. Return how many are main, and all."""
    best, worst, spread = limits
    count, last_km, main = 0, -np.inf, 0
    for is_main in (True, False):
        main, last_km = count, -np.inf
        for k in range(len(ends)):
            if costs[k] > worst:
                continue
            km = buses.calls[ends[k].call].km
            nearest = (k == 0 or costs[k] < costs[k - 1]) and (
                k + 1 == len(ends) or costs[k] <= costs[k + 1]
            )
            chosen = ends[k].walks or nearest or km - last_km >= spread * (costs[k] - best + 2)
            if chosen:
                last_km = km
            if chosen == is_main:
                kept[count] = ends[k]
                count += 1
    return main, count


@allocating_kernel
def find_offers(
    buses: Buses,
    travel: TravelArrays,
    riders: Records,
    prices: Prices,
    filters: Filters,
    tune: Floats,
) -> tuple[Records, Records, np.ndarray, Floats]:
    """Return the offers, their ends, each rider's number of offers, and their quickest journeys."""
    room = 2 * len(buses.calls)
    entries, exits = np.empty(room, END), np.empty(room, END)
    entry_costs, exit_costs = np.empty(room), np.empty(room)
    offers, ends = np.zeros(len(buses.trips), OFFER), np.empty(2 * room, END)
    offer_count = end_count = 0
    counts, quickest = np.zeros(len(riders), np.int64), np.full(len(riders), np.inf)
    for number in range(len(riders)):
        rider = riders[number]
        entry_count, exit_count = find_ends(buses, travel, rider, entries, exits)
        entry_costs[:entry_count], exit_costs[:exit_count] = np.inf, np.inf
        if len(ends) < end_count + entry_count + exit_count:
            ends = np.concatenate((ends, ends))
        if len(offers) < offer_count + len(buses.trips):
            offers = np.concatenate((offers, offers))
        spans = []
        i = j = 0
        while i < entry_count:
            trip, first_i, first_j = entries[i].trip, i, j
            while i < entry_count and entries[i].trip == trip:
                i += 1
            while j < exit_count and exits[j].trip == trip:
                j += 1
            pair = entries[first_i:i], exits[first_j:j]
            costs = entry_costs[first_i:i], exit_costs[first_j:j]
            journey = _judge(buses, rider, (prices, filters), pair, costs)
            quickest[number] = min(quickest[number], journey)
            spans.append((costs[0].min(), first_i, i, first_j, j))
        if not spans:
            continue
        ranked = np.sort(np.array([span[0] for span in spans]))
        door = (
            rider.direct_km
            + prices.rider_second * drive(travel, rider.origin, rider.destination)[1]
        )
        worst = door + tune[12] * rider.direct_km + tune[13]
        for cost, first_i, i, first_j, j in spans:
            rank = np.searchsorted(ranked, cost)
            if cost > worst or rank >= tune[14]:
                continue
            offer, limits = offers[offer_count], (ranked[0], worst, tune[15])
            offer.trip, offer.chance = entries[first_i].trip, min(1.0, tune[16] / (1 + rank))
            main, count = _pick(
                buses, entries[first_i:i], entry_costs[first_i:i], limits, ends[end_count:]
            )
            offer.first_entry, offer.end_main_entry = end_count, end_count + main
            offer.end_entry = offer.first_exit = end_count = end_count + count
            main, count = _pick(
                buses, exits[first_j:j], exit_costs[first_j:j], limits, ends[end_count:]
            )
            offer.end_main_exit = end_count + main
            offer.end_exit = end_count = end_count + count
            offer_count += 1
            counts[number] += 1
    return offers[:offer_count].copy(), ends[:end_count].copy(), counts, quickest
