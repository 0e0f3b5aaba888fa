from dataclasses import replace

import pytest
from small_days import HOUR, at, bus_line, problem, random_problem, van
from worked_day import clock, relay_problem, relay_schedule

from riderelay.solver.advice.placing import Locks, Placer
from riderelay.solver.editing.answers import Context
from riderelay.solver.editing.editor import History
from riderelay.solver.model.day import Booking
from riderelay.solver.model.measures import measure
from riderelay.solver.model.problem import Replan
from riderelay.solver.model.schedule import Schedule
from riderelay.solver.model.scheduled_day import ScheduledDay
from riderelay.solver.solve import solve
from riderelay.solver.verify import verify

A = Booking("A", at(0), at(10), 8 * HOUR)
B = Booking("B", at(0), at(-10), clock("8:06"), seats=4)


def placed(day, *numbers, van="V1"):
    schedule = Schedule()
    for number in numbers:
        schedule = Placer(day, schedule).place(number, van).schedule
    return schedule


def duties(schedule, but):
    own = {
        (run.vehicle.id, *((v.request, v.is_pickup) for v in run.visits if v.request != but))
        for run in schedule.routes
    }
    return {run for run in own if len(run) > 1}


def test_a_move_keeps_the_rules_and_everyone_elses_van_and_order():
    moves = refusals = 0
    for seed in range(12):
        day = random_problem(
            seed, rough=seed % 2, new_rules=True, max_idle=10, iterations=50, threads=1
        )
        schedule = solve(day)
        placer, cost = Placer(day, schedule), measure(day, schedule).agency_cost
        for number in sorted(schedule.served)[:4]:
            for name in dict.fromkeys(vehicle.id for vehicle in day.vehicles):
                if found := placer.place(number, name):
                    assert verify(day, found.schedule) == [] and found.vehicle in (name, None)
                    assert found.schedule.served == schedule.served
                    assert duties(found.schedule, number) == duties(schedule, number)
                    extra = measure(day, found.schedule).agency_cost - cost
                    assert found.extra_cost == pytest.approx(extra, abs=0.01)
                    moves += 1
                else:
                    assert placer.obstacle(number, name).message.endswith(".")
                    refusals += 1
    assert min(moves, refusals) > 30


def test_taking_a_request_out_leaves_a_valid_schedule():
    """A rider who stays may be left to wait too long in any timing. The editor must mend that."""
    for seed in range(12):
        day = random_problem(
            seed, new_rules=("traffic", "runs"), max_idle=8, iterations=50, threads=1
        )
        placer = Placer(day, schedule := solve(day))
        for number in schedule.served:
            rest = placer.take_out([number])
            assert rest.served == schedule.served - {number}
            assert duties(rest, number) == duties(schedule, number)
            if faults := verify(day, rest):
                assert {fault.rule for fault in faults} == {"max_idle"}
                history = History(ScheduledDay(day, schedule), Context())
                assert history.answer({"do": "cancel", "request": day.requests[number].id}).ok
                assert history.draft.faults == []


def test_one_leg_of_a_feeder_trip_moves_alone():
    moved = 0
    for seed in range(12):
        day = random_problem(seed, vans=4, iterations=100, threads=1)
        placer = Placer(day, schedule := solve(day))
        for number, ride in schedule.bus_rides.items():
            if not ride.walks_from_bus and (found := placer.place(number, "V3", leg=1)):
                assert verify(day, found.schedule) == []
                assert found.schedule.bus_rides[number].entry_call == ride.entry_call
                (run,) = (run for run in found.schedule.routes if run.vehicle.id == "V3")
                assert any(
                    v.request == number and v.is_pickup and v.stop is not None for v in run.visits
                )
                moved += 1
    assert moved > 2


def test_a_bus_can_be_demanded_where_a_van_would_cost_less():
    day = relay_problem(goal="cost")
    assert not Placer(day, Schedule()).place(0).schedule.bus_rides
    assert 0 in Placer(day, Schedule()).place(0, by_bus=True).schedule.bus_rides


def test_a_rider_on_the_bus_gets_another_van_when_the_one_to_meet_it_is_withdrawn():
    schedule = relay_schedule(day := relay_problem())
    day = replace(day, vehicles=(*day.vehicles, van("X", at(30))))
    day = replace(day, replan=Replan(schedule, clock("8:20"), withdrawn=frozenset({"E"})))
    moved = Placer(day, schedule).place(0, leg=1).schedule
    assert verify(day, moved) == [] and {run.vehicle.id for run in moved.routes} == {"W", "X"}


def test_force_breaks_a_window_and_says_so_but_never_capacity():
    day = problem([A, B, replace(B, id="C", seats=5)], window=0)
    placer = Placer(day, placed(day, 0))
    assert placer.place(1, "V1") is None and placer.obstacle(1, "V1").rule == "pickup_window"
    forced = placer.force(1, "V1")
    assert list(forced.faults) == verify(day, forced.schedule) != []
    assert placer.force(2, "V1") is None and placer.obstacle(2, "V1").rule == "seats"


def test_a_forced_request_can_be_moved_off_its_run_again():
    day = problem([A, B], [van(), van("V2")], window=0)
    forced = Placer(day, placed(day, 0)).force(1, "V1").schedule
    assert verify(day, Placer(day, forced).place(1, "V2").schedule) == []


def test_locks_and_the_past_are_left_alone():
    day = problem([A, replace(A, id="B", pickup_time=clock("7:31"))], [van(), van("V2")])
    schedule = placed(day, 0)
    assert schedule.routes[0].visits[0].start == clock("7:45")
    assert Placer(day, schedule, Locks(vans=frozenset({"V1"}))).place(1).vehicle == "V2"
    locked = Placer(day, schedule, Locks(requests=frozenset({0})))
    assert locked.place(0, "V2") is None
    visits = [v for run in locked.place(1).schedule.routes for v in run.visits if v.request == 0]
    assert visits[0].start == clock("7:45")
    late = Placer(replace(day, replan=Replan(schedule, clock("7:50"))), schedule)
    assert late.place(0, "V2") is None and late.obstacle(0, "V2").rule == "past"


def test_another_order_is_timed_within_the_rules_or_else_names_what_it_breaks():
    day = problem([A, replace(A, id="B", destination=at(5))], ride_factor=1, ride_extra=15)
    [run] = (schedule := placed(day, 0, 1)).routes
    up, also_up, down, also_down = run.visits
    swapped = Placer(day, schedule).reorder(run, [also_up, up, down, also_down])
    assert not swapped.faults and verify(day, swapped.schedule) == []
    assert swapped.schedule.routes[0].visits[0].request == also_up.request
    tight = day.with_settings(replace(day.settings, ride_extra=5))
    far_first = Placer(tight, schedule).reorder(run, [up, also_up, also_down, down])
    assert {fault.rule for fault in far_first.faults} == {
        "journey_limit"
    } and far_first.is_forceable
    assert not Placer(day, schedule).reorder(run, [down, up, also_up, also_down]).is_forceable


def test_a_forced_move_ends_in_the_van_even_where_the_bus_alone_would_do():
    line = bus_line([at(0), at(10)], [clock("8:05")])
    day = problem([A], [van(start=clock("8:30"))], line)
    assert Placer(day, Schedule()).force(0, "V1").vehicle == "V1"


@pytest.mark.parametrize("times", [(7 * HOUR, None), (None, 7 * HOUR)])
def test_a_van_that_is_off_duty_says_so_before_any_other_rule(times):
    early = Booking("B", at(0), at(10), *times, seats=5)
    placer = Placer(problem([early], [van(start=15 * HOUR)]), Schedule())
    assert (placer.obstacle(0, "V1").rule, placer.can_force(0, "V1")) == ("shift", False)
