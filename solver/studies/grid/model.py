"""The daily cost of a square cut into n by n zones, with a bus line along each row and column.

Every term but the buses' is a polynomial in 1/n. The formulas are written once, over `width`
(1/n), and serve both for numbers and for the polynomial whose curvature is checked.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

# Mean distances in a unit square, to the precision that the dissertation uses (9.2, 9.3).
TO_CENTRE = 0.383
BETWEEN_POINTS = 0.5214
LEAST_N = 2  # one zone has no buses


class Averages(NamedTuple):
    p1: Any  # the share of trips within a zone
    p2: Any  # that take one bus
    p3: Any  # that take two
    dv1: Any  # the distance between a door and its zone's stop
    dv2: Any  # between two doors in a zone
    db: Any  # of one bus ride


def averages(width: Any, side: float) -> Averages:
    p1, p2 = width**2, 2 * width * (1 - width)
    zone = side * width
    return Averages(
        p1, p2, 1 - p1 - p2, TO_CENTRE * zone, BETWEEN_POINTS * zone, side * (1 + width) / 3
    )


@dataclass(frozen=True)
class GridModel:
    """Equation 9.1. The fields are the algorithm's parameters."""

    trips: float
    side: float
    van_speed: float
    bus_speed: float
    van_range: float
    van_boarding: float
    bus_boarding: float
    van_time_cost: float
    bus_time_cost: float
    wait_time_cost: float
    van_running_cost: float
    van_day_cost: float
    bus_day_cost: float
    as_published: bool

    def costs(self, n_max: int) -> pd.DataFrame:
        n = np.arange(LEAST_N, n_max + 1)
        mean = averages(1 / n, self.side)
        parts = {
            "customer": self._customer_cost(1 / n),
            "vehicle": self._vehicle_cost(1 / n),
            "bus": 2.0 * n * self.bus_day_cost,
        }
        shares = {"n": n, "p1": mean.p1, "p2": mean.p2, "p3": mean.p3}
        total = sum(parts.values())
        return pd.DataFrame({**shares, **parts, "total": total, "vans": self._vans(1 / n)})

    def one_zone_cost(self) -> float:
        """The cost with no buses at all."""
        return float(self._customer_cost(1.0) + self._vehicle_cost(1.0))

    def is_convex(self) -> bool:
        """Whether the total's second derivative is nowhere negative from n = 2 on (9.5.7)."""
        width = Polynomial([0, 1])
        terms = (self._customer_cost(width) + self._vehicle_cost(width)).coef
        # c/n^k has the second derivative k(k+1)c/n^(k+2). The common 1/n^3 keeps the sign, and
        # the buses' cost is a straight line.
        curvature = Polynomial([k * (k + 1) * c for k, c in enumerate(terms) if k] or [0])
        turns = np.clip(curvature.deriv().roots().real, 0, 1 / LEAST_N)
        least = curvature(np.array([0, 1 / LEAST_N, *turns])).min()
        return bool(least >= -1e-9 * np.abs(terms).max())

    def _customer_cost(self, width: Any) -> Any:
        mean = averages(width, self.side)
        door_to_door = mean.dv2 / self.van_speed + self.van_boarding
        feeders = 2 * (mean.dv1 / self.van_speed + self.van_boarding)
        in_vans = mean.p1 * door_to_door + (1 - mean.p1) * feeders
        wait = self.side * (1 - width) / self.bus_speed  # half of the bus's round trip (9.11B)
        ride = mean.db / self.bus_speed + self.bus_boarding
        each_bus = wait * self.wait_time_cost + ride * self.bus_time_cost
        return self.trips * (in_vans * self.van_time_cost + (mean.p2 + 2 * mean.p3) * each_bus)

    def _vehicle_cost(self, width: Any) -> Any:
        mean = averages(width, self.side)
        driving = _van_distance(mean, 2 * mean.dv2) / self.van_speed
        boarding = (2 - mean.p1) * self.van_boarding
        running = self.van_running_cost * self.trips * (driving + boarding)
        return self.van_day_cost * self._vans(width) + running

    def _vans(self, width: Any) -> Any:
        mean = averages(width, self.side)
        within_zone = 2 * (mean.dv1 if self.as_published else mean.dv2)  # the slip in 9.14
        return self.trips * _van_distance(mean, within_zone) / self.van_range


def _van_distance(mean: Averages, within_zone: Any) -> Any:
    """For the average trip, with the empty run to each pickup."""
    return mean.p1 * within_zone + (1 - mean.p1) * (3 * mean.dv1 + mean.dv2)
