"""Annealing from hot to cold, with the threads on different hours of one solution, or apart."""

from __future__ import annotations

import numpy as np

from .crew import Crew
from .model import T
from .parts import choose_cuts, cut, merge
from .worker import Solution, Worker


def cool(crew: Crew, best: Solution) -> Solution:
    budget, began = crew.budget, crew.budget.spent
    whole = Worker(crew.model, 1000)
    workers = crew.workers
    for worker in (whole, *workers):
        worker.reset(best.visits)
    while len(workers) < T["parts"]:
        workers.append(Worker(crew.model, len(workers) + 1))
    run = 0
    while (spent := budget.spent) < 1:
        crew.report(best, "Improving the schedule")
        now, share = divmod((spent - began) / (1 - began) * T["runs"], 1)
        hot = T["t0"] if not now else T["reheat"] or T["t0"]
        temperature = crew.scale * hot * (T["t1"] / hot) ** share
        if now != run:
            run = now
            if T["reheat"]:
                for worker in (whole, *workers):
                    worker.load(best.visits)
        if T["parts"] > 1:
            _work_in_parts(crew, whole, temperature)
            if not whole.load():
                raise RuntimeError
            if whole.cost < best.cost:
                best = whole.solution()
        else:
            best = work_apart(crew, best, temperature, 1 / T["epochs"])
    return best


def work_apart(crew: Crew, best: Solution, temperature: float, share: float) -> Solution:
    found = dict.fromkeys(crew.workers, best)

    def work(worker: Worker, moves: int) -> int:
        made, found[worker] = worker.anneal(moves, temperature, crew.stop, best)
        return made

    crew.run(crew.workers, share, work)
    return min(found.values(), key=lambda solution: solution.cost)


def _work_in_parts(crew: Crew, whole: Worker, temperature: float) -> None:
    model, parts = crew.model, crew.workers
    visits = whole.plan.visits[: model.depot_visit(0)]
    starts = np.sort(visits["start"][visits["van"] >= 0])
    shares = (np.arange(1, len(parts)) + whole.random.uniform(-0.45, 0.45)) / len(parts)
    times = starts[(shares * len(starts)).astype(int)] if len(starts) else shares
    cuts = np.zeros((len(model.vehicles), len(parts) + 1), np.int64)
    choose_cuts(whole.plan, times, cuts)
    hours, loaded = [-np.inf, *times.tolist(), np.inf], set()

    def work(part: Worker, moves: int) -> int:
        k = parts.index(part)
        own = cuts[:, k : k + 2].copy(), (hours[k], hours[k + 1])
        if not cut(model.day, whole.plan, part.plan, part.scratch, *own):
            raise RuntimeError
        loaded.add(part)
        return part.anneal(moves, temperature, crew.stop)[0]

    crew.run(parts, 1 / T["epochs"], work)
    for part in parts:
        if part in loaded:
            merge(part.plan, part.scratch, whole.plan)
