"""A mixed-integer linear program, and its solving by HiGHS. It knows nothing of vans."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from ...geo.travel import Floats

Terms = Mapping[int, float]  # a linear expression: coefficients by column
# Gives the seconds that are left. Raises once none are, or the run is cancelled.
Clock = Callable[[], float]

_Status = highspy.HighsModelStatus
_POLL_S = 0.2
_SPARE_S = 0.2  # for reading the answer before the time is up
_MOST_NODES = 20_000  # of one branching, where there is no time limit
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-5,
    # The work is to prove a schedule that is already at hand, and these only slow it.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def total(columns: Iterable[int], coefficient: float = 1.0) -> dict[int, float]:
    return dict.fromkeys(columns, coefficient)


class Answer(NamedTuple):
    is_final: bool  # and not cut short
    bound: float  # no solution costs less
    values: Floats | None = None  # by column
    reduced_costs: Floats | None = None  # of the linear relaxation


class Program:
    """To be minimised."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._columns: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[float, float, int]] = []
        self._indices: list[int] = []
        self._coefficients: list[float] = []

    def column(self, cost: float = 0.0, lower: float = 0.0, upper: float = math.inf) -> int:
        self._columns.append((cost, lower, upper, False))
        return len(self._columns) - 1

    def binary(self, cost: float = 0.0) -> int:
        self._columns.append((cost, 0.0, 1.0, True))
        return len(self._columns) - 1

    def least(self, column: int) -> float:
        return self._columns[column][1]

    def most(self, column: int) -> float:
        return self._columns[column][2]

    def row(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> None:
        self._rows.append((lower, upper, len(self._indices)))
        self._indices += terms.keys()
        self._coefficients += terms.values()

    def balance(self, these: Iterable[int], those: Iterable[int]) -> None:
        """Two sums of columns are equal."""
        self.row(total(these) | total(those, -1.0), 0.0, 0.0)

    def implies(self, switches: Iterable[int], terms: Terms, lower: float) -> None:
        """`terms` is at least `lower` where one of the binary switches is on. At most one is."""
        least = sum(v * (self.least(c) if v > 0 else self.most(c)) for c, v in terms.items())
        if least < lower:
            self.row({**terms, **total(switches, least - lower)}, least)

    def relax(self) -> Answer:
        """Solve the linear relaxation, which must have a solution."""
        cost, lower, upper, _ = self._arrays()
        highs = self._run(cost, lower, upper, None)
        if highs.getModelStatus() != _Status.kOptimal:
            return Answer(False, -math.inf)
        found = highs.getSolution()
        bound = highs.getInfo().objective_function_value
        return Answer(True, bound, np.array(found.col_value), np.array(found.col_dual))

    def solve(self, cutoff: float, off: NDArray[np.bool_]) -> Answer:
        """Find the best solution that costs less than `cutoff`, with the `off` columns at 0."""
        cost, lower, upper, whole = self._arrays()
        upper[off] = 0.0
        highs = self._run(cost, lower, upper, whole, objective_bound=cutoff)
        info, status = highs.getInfo(), highs.getModelStatus()
        bound = min(info.mip_dual_bound, cutoff) if info.valid else -math.inf
        has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if has_solution and info.objective_function_value < cutoff:
            return Answer(
                status == _Status.kOptimal, bound, np.array(highs.getSolution().col_value)
            )
        if status in (_Status.kOptimal, _Status.kInfeasible, _Status.kObjectiveBound):
            return Answer(True, cutoff)
        return Answer(
            False, bound if status in (_Status.kTimeLimit, _Status.kSolutionLimit) else -math.inf
        )

    def settle(self, values: Floats, costs: Terms) -> Floats | None:
        """Hold a solution's binary columns, and solve the rest again for these costs."""
        cost, lower, upper, whole = self._arrays()
        lower[whole] = upper[whole] = values[whole].round()
        cost[list(costs)] = list(costs.values())
        highs = self._run(cost, lower, upper, None, time_limit=math.inf)  # presolve does it all
        is_solved = highs.getModelStatus() == _Status.kOptimal
        return np.array(highs.getSolution().col_value) if is_solved else None

    def _arrays(self) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
        cost, lower, upper, whole = np.array(self._columns).T.copy()
        return cost, lower, upper, whole > 0

    def _run(
        self, cost: Floats, lower: Floats, upper: Floats, whole: Any, **options: Any
    ) -> highspy.Highs:
        highs, left_s = highspy.Highs(), max(self.clock() - _SPARE_S, 0.0)
        limit = {"time_limit": left_s} if left_s < math.inf else {"mip_max_nodes": _MOST_NODES}
        for name, value in {**_OPTIONS, **limit, **options}.items():
            highs.setOptionValue(name, value)
        row_lower, row_upper, starts = np.array(self._rows).T.copy()
        highs.addVars(len(cost), lower, upper)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        indices, values = np.array(self._indices, np.int32), np.array(self._coefficients, float)
        highs.addRows(
            len(starts),
            row_lower,
            row_upper,
            len(indices),
            starts.astype(np.int32),
            indices,
            values,
        )
        if whole is not None:
            binaries = np.flatnonzero(whole).astype(np.int32)
            highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
        _run_watched(highs, self.clock)
        return highs


def _run_watched(highs: highspy.Highs, clock: Clock) -> None:
    """HiGHS works in a thread, so that this one can go on reporting and can be cancelled."""
    highs.HandleUserInterrupt = True
    solving = threading.Thread(target=highs.run)
    solving.start()
    try:
        while solving.is_alive():
            solving.join(_POLL_S)
            clock()
    finally:
        highs.cancelSolve()
        solving.join()
