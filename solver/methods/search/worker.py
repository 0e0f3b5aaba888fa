"""A plan with its scratch room: what one thread holds, and what Python may ask of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...transit.options import Records
from . import records
from .anneal import anneal, insert_each
from .model import T, Model
from .parts import load
from .records import DESTINATION, ORIGIN, OUT, Plan, Scratch

_SLOTS = int(T["slots"])  # of each side, that are priced at every stop
_LEGS = 4096  # of each side, in one insertion


class Solution(NamedTuple):
    cost: float
    visits: Records


class Worker:
    def __init__(self, model: Model, stream: int) -> None:
        self.model = model
        requests, vans = len(model.requests), len(model.routes)
        longest = 6 + min(4 * requests, max(1000, 16 * requests // max(vans, 1)))
        state = np.zeros(1, records.STATE)
        self.random = np.random.default_rng([model.problem.settings.seed, stream])
        state["random"] = self.random.integers(2**63)
        self.plan = Plan(
            visits=model.visits.copy(),
            requests=model.requests.copy(),
            routes=model.routes.copy(),
            steps=np.zeros((vans, longest), records.STEP),
            state=state,
            saved_routes=np.zeros(vans, records.ROUTE),
            saved_steps=np.zeros((vans, longest), records.STEP),
            saved_vans=np.zeros(vans, np.int32),
            saved_visits=np.zeros(4 * requests, records.VISIT),
            saved_costs=np.zeros(requests, records.RANK),
        )
        self.scratch = Scratch(
            movable=np.zeros(requests, np.int32),
            unserved=np.zeros(requests, np.int32),
            queue=np.zeros(requests, records.RANK),
            near=np.zeros(vans, records.RANK),
            heads=np.zeros(_SLOTS + 1, records.SLOT),
            tails=np.zeros(_SLOTS + 1, records.SLOT),
            entries=np.zeros(_LEGS, records.LEG),
            exits=np.zeros(_LEGS, records.LEG),
            chosen=np.zeros(3, records.LEG),
        )
        self.first_visits = model.first_visits.copy()

    def load(self, visits: Records | None = None) -> bool:
        """Take over a solution, or the plan's own visits. Return whether all of it can be timed."""
        if visits is not None:
            copy_records(visits, self.plan.visits)
        return load(self.model.day, self.plan, self.scratch, self.first_visits)

    def reset(self, visits: Records | None = None) -> bool:
        """Load, with every van open and every penalty as in the model."""
        self.first_visits[:] = self.model.first_visits
        self.plan.requests["penalty"] = self.model.requests["penalty"]
        return self.load(visits)

    def press(self, moves: int, temperature: float, urgency: float, stop: np.ndarray) -> int:
        """Anneal until nobody is unserved, with their penalties rising. Return the moves made."""
        day, no_record = self.model.day, (self.plan.visits[:0], 0.0)
        return anneal(day, self.plan, self.scratch, moves, temperature, urgency, no_record, stop)[0]

    def insert_each(self, numbers: np.ndarray) -> None:
        insert_each(self.model.day, self.plan, self.scratch, numbers.astype(np.int64))

    def anneal(
        self,
        moves: int,
        temperature: float,
        stop: np.ndarray,
        best: Solution | None = None,
    ) -> tuple[int, Solution | None]:
        """Return the moves made and, where `best` is given, it or a better solution met on the way."""
        visits = self.plan.visits[:0] if best is None else np.empty_like(best.visits)
        excess = 0.0 if best is None else self.cost - best.cost
        made, excess = anneal(
            self.model.day,
            self.plan,
            self.scratch,
            moves,
            temperature,
            0.0,
            (visits, excess),
            stop,
        )
        if best is not None and not np.isnan(excess):
            best = Solution(self.cost - excess, visits)
        return made, best

    @property
    def cost(self) -> float:
        routes = self.plan.routes
        return float(routes["cost"] @ (routes["count"] > 0) + self.plan.requests["cost"].sum())

    def solution(self) -> Solution:
        visits = np.empty_like(self.plan.visits)
        copy_records(self.plan.visits, visits)
        return Solution(self.cost, visits)

    def unserved(self) -> np.ndarray:
        vans = self.plan.visits["van"][: 4 * len(self.plan.requests)]
        return np.flatnonzero((vans[ORIGIN::4] == OUT) | (vans[DESTINATION::4] == OUT))


def copy_records(source: Records, target: Records) -> None:
    target.view(np.uint8)[:] = source.view(np.uint8)  # NumPy would copy field by field
