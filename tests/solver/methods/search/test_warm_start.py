from dataclasses import replace

import pytest
from small_days import random_problem

from riderelay.solver.model.measures import measure
from riderelay.solver.model.problem import Replan
from riderelay.solver.solve import solve


def day_and_start(seed, **settings):
    day = random_problem(seed, 25, 5, False, True, max_idle=10, threads=1, **settings)
    return with_moves(day, 300), solve(with_moves(day, 0))


def with_moves(day, moves):
    return replace(day, settings=replace(day.settings, iterations=moves))


def rank(day, schedule):
    return -len(schedule.served), round(measure(day, schedule).cost, 2)


@pytest.mark.parametrize("seed", range(8))
def test_a_start_is_kept_with_no_moves_and_improved_with_some(seed):
    day, first = day_and_start(seed)
    better = solve(day, start=first)
    assert rank(day, better) < rank(day, first)
    again = solve(with_moves(day, 0), start=better)
    assert again.served >= better.served
    assert rank(day, again) <= (rank(day, better)[0], 1.005 * rank(day, better)[1])


@pytest.mark.parametrize("seed", range(8))
def test_what_no_longer_fits_is_placed_again(seed):
    day, first = day_and_start(seed)
    vans = [replace(van, end=van.end - 1800) for van in day.vehicles if van.id != "V0"]
    pinned = min(first.served)
    day = day.with_booking(pinned, replace(day.requests[pinned].booking, pin_van="V1"))
    day = with_moves(replace(day, vehicles=tuple(vans)), 1500)
    assert len(solve(day, start=first).served) >= len(solve(day).served) - 1


@pytest.mark.parametrize("seed", range(12))
def test_improving_keeps_the_past_the_locks_and_every_ride(seed):
    day, first = day_and_start(seed, on_time=[None, 95][seed % 2])
    van, other = first.routes[0].vehicle.id, first.routes[-1]
    held = other.visits[-1].request
    now = min(run.leave for run in first.routes) + 1800
    replan = Replan(first, now, locked=frozenset([van]), locked_requests=frozenset([held]))
    better = solve(replace(day, replan=replan), start=first)

    def duties(schedule):
        visits = [(run.vehicle.id, v) for run in schedule.routes for v in run.visits]
        pickups = [(name, v) for name, v in visits if v.request == held and v.is_pickup]
        own = [run for run in schedule.routes if run.vehicle.id == van]
        return own, sorted((name, v.stop is None and round(v.start)) for name, v in pickups)

    assert better.served >= first.served and duties(better) == duties(first)
