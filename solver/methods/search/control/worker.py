"""A `Worker` holds one thread's solution, and is how Python calls the search's kernels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....model.objective import Objective
from ....model.schedule import Schedule
from ....transit.options import Records
from ..data.delays import with_lateness
from ..data.model import Model
from ..data.reading import read_schedule
from ..kernels import records
from ..kernels.anneal import anneal, insert_each
from ..kernels.parts import load, merge
from ..kernels.records import (
    DESTINATION,
    KINDS,
    ORIGIN,
    OUT,
    PULL_OUT,
    Scratch,
    Solution,
    request_of,
)
from ..kernels.recreate import TRIES
from ..kernels.ruin import MOST_EJECTED

_POSITIONS = 5  # van positions per side that are priced at every stop
_LEGS = 4096  # the most stops per side in one insertion
_ALL_STEPS = 250_000  # the most steps that a solution allocates for all of its vans


class Snapshot(NamedTuple):
    cost: float
    visits: Records


class Worker:
    def __init__(self, model: Model, stream: int) -> None:
        self.model = model
        requests, vans = len(model.requests), len(model.routes)
        longest = 6 + min(KINDS * requests, _most_visits(requests, max(vans, 1)))
        state = np.zeros(1, records.STATE)
        self.random = np.random.default_rng([model.problem.settings.seed, stream])
        state["random"] = self.random.integers(2**63)
        self.solution = Solution(
            visits=model.visits.copy(),
            requests=model.requests.copy(),
            routes=model.routes.copy(),
            steps=np.zeros((vans, longest), records.STEP),
            state=state,
            saved_routes=np.zeros(vans, records.ROUTE),
            saved_steps=np.zeros((vans, longest), records.STEP),
            saved_vans=np.zeros(vans, np.int32),
            saved_visits=np.zeros(KINDS * requests, records.VISIT),
            saved_costs=np.zeros(requests, records.RANK),
        )
        self.scratch = Scratch(
            movable=np.zeros(requests, np.int32),
            unserved=np.zeros(requests, np.int32),
            listed=np.zeros(vans, np.int32),
            marks=np.zeros(vans, np.bool_),
            queue=np.zeros(requests + MOST_EJECTED * model.day.mix.ejections, records.RANK),
            near=np.zeros(vans, records.RANK),
            dropoffs=np.zeros(longest, records.DROPOFF),
            first_positions=np.zeros(_POSITIONS + 1, records.POSITION),
            last_positions=np.zeros(_POSITIONS + 1, records.POSITION),
            entries=np.zeros(_LEGS, records.LEG),
            exits=np.zeros(_LEGS, records.LEG),
            refused=np.zeros(TRIES[-1], records.LEG),
            refusals=np.zeros(1, np.int64),
            chosen=np.zeros(3, records.LEG),
        )
        self.first_visits = model.first_visits.copy()

    def load(self, visits: Records | None = None) -> bool:
        """Rebuild the routes from these visits, or its own. Return whether all can be timed."""
        if visits is not None:
            copy_records(visits, self.solution.visits)
        return load(self.model.day, self.solution, self.scratch, self.first_visits)

    def reset(self, visits: Records | None = None) -> bool:
        """Reopen every van, restore the model's penalties, and load these visits."""
        self.first_visits[:] = self.model.first_visits
        self.solution.requests["penalty"] = self.model.requests["penalty"]
        return self.load(visits)

    def take_out(self, numbers: Sequence[int] | np.ndarray) -> bool:
        """Leave these requests unserved, and any whose routes then cannot be timed.

        Return whether the routes that are left can be.
        """
        own, routes = self.model.by_request(self.solution.visits), self.solution.routes
        while True:
            numbers = np.asarray(numbers, int)
            own["van"][numbers] = np.where(own["locked"][numbers], own["van"][numbers], OUT)
            if self.load():
                return True
            numbers = [
                n
                for van in np.flatnonzero(np.isinf(routes["cost"]))
                for n in self._request_to_remove(int(van))
            ]
            if not numbers:
                return False

    def _request_to_remove(self, van: int) -> list[int]:
        """List one request to remove from a route that cannot be timed, or none if all are locked.

        It is the one nearest to the first late visit, or a random one if no visit is late.
        """
        steps = self.solution.steps[van, : self.solution.routes["count"][van]]
        offsets = np.cumsum(np.append(0.0, steps["service"] + steps["drive"]))[:-1]
        is_late = np.maximum.accumulate(steps["early"] - offsets) + offsets > steps["late"] + 1e-6
        free = np.flatnonzero(~self.solution.visits["locked"][steps["visit"]])
        if not len(free):
            return []
        site = is_late.argmax() if is_late.any() else self.random.choice(free)
        return [int(request_of(steps["visit"][free[np.abs(free - site).argmin()]]))]

    def absorb(self, parts: Sequence[Worker]) -> None:
        """Merge in the changes that threads made to parts of this solution.

        Together they can overfill a route's array, or pass a limit by rounding. Parts are then
        dropped from the last one back until the rest fit, and counted in `dropped_parts`.
        """
        before = self.snapshot()
        for count in range(len(parts), 0, -1):
            for part in parts[:count]:
                merge(part.solution, part.scratch, self.solution)
            if self.load():
                return
            self.model.tally["dropped_parts"] += 1
            self.load(before.visits)

    def insert_each(self, numbers: np.ndarray) -> None:
        insert_each(self.model.day, self.solution, self.scratch, numbers.astype(np.int64), True)

    def has_room_for(self, number: int) -> bool:
        """Return whether an unserved request could be inserted, without inserting it."""
        numbers = np.array([number], np.int64)
        return bool(insert_each(self.model.day, self.solution, self.scratch, numbers, False))

    def anneal(self, moves: int, temperature: float, stop: np.ndarray, urgency: float = 0.0) -> int:
        """Anneal, and return the moves made. With `urgency` above 0, stop once all are served."""
        day, no_record = self.model.day, (self.solution.visits[:0], 0.0)
        return anneal(
            day, self.solution, self.scratch, moves, temperature, urgency, no_record, stop
        )[0]

    def beat(
        self, best: Snapshot, moves: int, temperature: float, stop: np.ndarray
    ) -> tuple[int, Snapshot]:
        """Anneal. Return the moves made, and `best` or a better solution met on the way."""
        day, record = self.model.day, (np.empty_like(best.visits), self.cost - best.cost)
        made, excess = anneal(
            day, self.solution, self.scratch, moves, temperature, 0.0, record, stop
        )
        return made, best if np.isnan(excess) else Snapshot(self.cost - excess, record[0])

    @property
    def cost(self) -> float:
        routes = self.solution.routes
        return float(routes["cost"].sum() + self.solution.requests["cost"].sum())

    def penalties(self) -> float:
        """Return the summed penalties of the unserved requests, which weigh their priorities."""
        return float(self.model.requests["penalty"][self.unserved()].sum())

    def cost_without_lateness(self) -> float:
        """Return the cost that the goal counts, which leaves out ON_TIME's prices."""
        free = with_lateness(self.model, pickup=0.0, appointment=0.0, bus=0.0, over_cap=0.0)
        other = Worker(free, 0)
        other.load(self.solution.visits)
        return other.cost

    def snapshot(self) -> Snapshot:
        visits = np.empty_like(self.solution.visits)
        copy_records(self.solution.visits, visits)
        return Snapshot(self.cost, visits)

    def schedule(self) -> Schedule:
        return read_schedule(self.model, self.solution)

    def unserved(self) -> np.ndarray:
        return unserved_in(self.model, self.solution.visits)


def _most_visits(requests: int, vans: int) -> int:
    """Return the most visits that one route may hold. It binds only on a very large day."""
    return max(1000, max(_ALL_STEPS, 4 * KINDS * requests) // vans)


def unserved_in(model: Model, visits: Records) -> np.ndarray:
    vans = model.by_request(visits)["van"]
    return np.flatnonzero((vans[:, ORIGIN] == OUT) | (vans[:, DESTINATION] == OUT))


def plain_cost(model: Model, snapshot: Snapshot) -> float:
    """Return a solution's cost without the huge penalties for unserved requests and extra vans."""
    penalties = model.requests["penalty"][unserved_in(model, snapshot.visits)].sum()
    starts, vans = model.by_van(snapshot.visits)[:, PULL_OUT], model.day.vans
    goes_out = (starts["van"] >= 0) & (starts["next"] < model.pull_out(0))
    charged = vans["cost"][np.unique(vans["first_run"][goes_out])]
    scarcity = np.maximum(charged - Objective.of(model.problem.settings).per_van, 0).sum()
    return float(snapshot.cost - penalties - scarcity)


def copy_records(source: Records, target: Records) -> None:
    target.view(np.uint8)[:] = source.view(np.uint8)  # NumPy would copy field by field
