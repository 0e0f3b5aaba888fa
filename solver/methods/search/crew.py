"""The threads of one search, working in rounds under one budget."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np

from ...progress import Progress
from ...settings import KM_PER_MILE
from .budget import Budget
from .model import SCARCE_VAN_COST, Model
from .worker import Solution, Worker


class Crew:
    def __init__(
        self, model: Model, budget: Budget, pool: Executor, threads: int, progress: Progress
    ) -> None:
        self.model, self.budget, self.threads = model, budget, threads
        self._pool, self._progress = pool, progress
        self.workers = [Worker(model, stream) for stream in range(1, threads + 1)]
        self.stop = np.zeros(1, bool)
        km = model.day.riders["direct_km"]
        km = km[np.isfinite(km) & (km > 0)]
        # Temperatures are in units of a typical trip, so that they suit a town and a county alike.
        self.scale = float(km.mean()) if len(km) else 1.0

    def run(
        self, workers: Sequence[Worker], share: float, work: Callable[[Worker, int], int]
    ) -> None:
        """Spend a share of the budget. `work` takes a number of moves, and returns those made."""
        moves, began = self.budget.moves_for(share, len(workers)), self.budget.elapsed_s
        self.stop[0] = False

        def shift(worker: Worker) -> int:
            made = work(worker, moves)
            # Under a clock nobody waits for the slowest. Without one, every round must repeat.
            if made == moves and self.budget.seconds is not None and len(workers) <= self.threads:
                self.stop[0] = True
            return made

        if self.threads == 1 or len(workers) == 1:
            made = sum(map(shift, workers))
        else:
            others = [self._pool.submit(shift, worker) for worker in workers[1:]]
            made = shift(workers[0]) + sum(other.result() for other in others)
        self.budget.record(made or moves, self.budget.elapsed_s - began)

    def report(self, best: Solution, doing: str) -> None:
        unit = self.model.problem.settings.units
        cost = best.cost % SCARCE_VAN_COST / (KM_PER_MILE if unit == "miles" else 1)
        self._progress(self.budget.spent, f"{doing}. Best cost so far: {cost:,.1f} {unit}")
