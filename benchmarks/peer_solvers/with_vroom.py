"""VROOM at its deepest level. It has no journey limit, no cap on duration, and no seed."""

from __future__ import annotations

from datetime import timedelta

import numpy as np
import vroom

from .whole_numbers import Sequences, WholeDay


def solve(day: WholeDay, seconds: float, threads: int, seed: int) -> Sequences:
    model = vroom.Input()
    model.set_durations_matrix("car", day.ticks.astype(np.uint32))
    model.set_costs_matrix("car", day.metres.astype(np.uint32))
    for number, van in enumerate(day.vans):
        shift, costs = vroom.TimeWindow(van.start, van.end), vroom.VehicleCosts(fixed=day.van_cost)
        model.add_vehicle(
            vroom.Vehicle(
                number,
                van.depot,
                van.depot,
                capacity=list(van.capacity),
                time_window=shift,
                costs=costs,
            )
        )
    for ride in day.rides:
        pickup, dropoff = (
            vroom.ShipmentStep(
                place, place, default_service=service, time_windows=[vroom.TimeWindow(early, late)]
            )
            for place, early, late, service in ride[:2]
        )
        model.add_job(vroom.Shipment(pickup, dropoff, amount=vroom.Amount(ride.load)))
    solution = model.solve(
        exploration_level=5, nb_threads=threads, timeout=timedelta(seconds=seconds)
    )
    steps = solution.routes
    steps = steps[steps["type"].isin(["pickup", "delivery"])]
    return {int(van): own["id"].astype(int).tolist() for van, own in steps.groupby("vehicle_id")}
