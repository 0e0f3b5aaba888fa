"""Timings that keep the rules, but that a dispatcher would send back."""

from dataclasses import replace

import pytest
from small_days import HOUR, at, problem, van
from worked_day import clock

from riderelay.solver.advice.placing import Placer
from riderelay.solver.editing.answers import Context
from riderelay.solver.editing.editor import History
from riderelay.solver.model.day import Booking
from riderelay.solver.model.driven_runs import driven_runs
from riderelay.solver.model.moves import route_of
from riderelay.solver.model.problem import Replan
from riderelay.solver.model.schedule import Schedule, Visit
from riderelay.solver.model.scheduled_day import ScheduledDay
from riderelay.solver.solve import solve
from riderelay.solver.verify import verify

QUICK = {"iterations": 60, "threads": 1}


def held_s(day, schedule):
    """The longest that a rider is kept aboard at a destination that is already open."""
    halts = (halt for run in driven_runs(day, schedule) for halt in run.halts[1:-1])
    return max(
        halt.start - max(halt.arrive, day.requests[halt.visit.request].reach.early)
        for halt in halts
        if not halt.visit.is_pickup and halt.visit.stop is None
    )


def test_a_wait_that_is_too_long_is_not_split_by_holding_a_rider_at_the_door():
    """Together, B would wait 17 minutes for the appointment, less what A is held for."""
    trips = [
        Booking("A", at(0), at(5), 8 * HOUR),
        Booking("B", at(0), at(6), clock("8:02"), clock("8:34")),
    ]
    day = problem(trips, [van(), van("V2")], window=0, arrive_before=5, max_idle=10, **QUICK)
    assert held_s(day, solve(day)) <= 61


def test_a_rider_gets_out_at_once_after_the_rider_before_cancels():
    trips = [Booking("A", at(0), at(10), 8 * HOUR), Booking("B", at(5), at(6), clock("8:07"))]
    day = problem(trips, **QUICK)
    as_planned = [Visit(0, True, 8 * HOUR), Visit(0, False, clock("8:16"))]
    earlier = Schedule((route_of(day, van(), as_planned),))
    alone = problem(trips[:1], **QUICK)
    again = solve(replace(alone, replan=Replan(earlier, 7 * HOUR)))
    assert [visit.start for visit in again.routes[0].visits] == [
        8 * HOUR,
        pytest.approx(clock("8:12")),
    ]
    both = Placer(day, earlier).place(1).schedule
    assert held_s(day, Placer(day, both).take_out([1])) < 1


def after_a_no_show(day, visits, request, now):
    """Give one van these (request, is pickup, time) visits. Return the editor after the no-show."""
    run = route_of(day, van(), [Visit(n, is_up, clock(time)) for n, is_up, time in visits])
    assert verify(day, Schedule((run,))) == []
    history = History(ScheduledDay(day, Schedule((run,))), Context())
    assert history.answer({"do": "no_show", "request": request, "now": now}).ok
    assert history.draft.faults == []
    return history


def test_a_van_whose_first_rider_does_not_show_has_its_break_at_the_next_door():
    trips = [Booking("A", at(5), at(6), 8 * HOUR), Booking("B", at(7), at(9), 10 * HOUR)]
    visits = [(0, True, "8:00"), (0, False, "8:03"), (1, True, "10:00"), (1, False, "10:04")]
    history = after_a_no_show(problem(trips, break_after=1), visits, "A", "8:05")
    ends = {"from_lon": at(9).lon, "from_lat": 0, "to_lon": at(1).lon, "to_lat": 0}
    assert history.answer({"do": "add", "trip": ends | {"pickup_time": "10:15"}}).ok


def test_after_a_no_show_the_riders_aboard_get_out_on_arrival():
    trips = [Booking(name, at(k), at(9 + k), 8 * HOUR) for k, name in enumerate("ABC")]
    visits = [(0, True, "7:55"), (1, True, "7:58"), (2, True, "8:01")]
    visits += [(0, False, "8:10"), (1, False, "8:13"), (2, False, "8:16")]
    draft = after_a_no_show(problem(trips), visits, "B", "7:58").draft
    assert held_s(draft.problem, draft.schedule) < 1


def test_time_spent_on_a_no_show_is_not_idling():
    trips = [Booking("A", at(0), at(3), 8 * HOUR), Booking("B", at(5), at(1), clock("8:07"))]
    trips.append(Booking("C", at(2), at(3), clock("8:18")))
    visits = [(0, True, "8:00"), (1, True, "8:07"), (1, False, "8:13"), (2, True, "8:18")]
    visits += [(0, False, "8:21"), (2, False, "8:23")]
    after_a_no_show(problem(trips, window=0, max_idle=10), visits, "B", "8:12")


def test_after_a_no_show_a_rider_is_picked_up_later_rather_than_kept_waiting_aboard():
    due = Booking("B", at(9), at(10), clock("8:10"), clock("8:35"))
    day = problem([Booking("A", at(8), at(15), 8 * HOUR), due], arrive_before=10, max_idle=10)
    visits = [(0, True, "8:00"), (1, True, "8:03"), (0, False, "8:16"), (1, False, "8:25")]
    assert after_a_no_show(day, visits, "A", "8:00:30").draft.rides["B"].pickup == pytest.approx(
        clock("8:12")
    )


def test_work_after_a_break_starts_later_where_that_saves_another_break():
    """B could be picked up from 12:45, but the work must then be done within the hour."""
    last = Booking("C", at(10), at(0), clock("13:50"), earliest=clock("13:45"), alone=True)
    trips = [Booking("A", at(0), at(1), 8 * HOUR), Booking("B", at(1), at(10), 13 * HOUR), last]
    day = problem(trips, break_after=1, break_=90, **QUICK)
    assert solve(day).served == {0, 1, 2}


def test_an_idle_van_is_there_well_before_the_window_closes():
    """Paid by the hour, the van would come for A as late as it could."""
    trips = [Booking("A", at(20), at(25), 8 * HOUR), Booking("B", at(25), at(0), 13 * HOUR)]
    day = problem(trips, goal="cost", on_time=95, **QUICK)
    replanned = solve(replace(day, replan=Replan(Schedule(), 7 * HOUR)))
    placed = Placer(day, Placer(day, Schedule()).place(1).schedule).place(0).schedule
    for schedule in (replanned, placed):
        assert driven_runs(day, schedule)[0].halts[1].arrive <= clock("8:07") + 1


def test_a_run_that_would_just_avoid_a_break_still_sets_off_in_good_time():
    """Coming for A at the last moment would keep the run within BREAK_AFTER."""
    trips = [Booking("A", at(0.2), at(30), 8 * HOUR), Booking("B", at(30), at(0), clock("9:54"))]
    day = problem(trips, goal="cost", on_time=95, break_after=2, break_=55, min_hours=0, **QUICK)
    assert driven_runs(day, solve(day))[0].halts[1].arrive <= clock("8:13")
