import itertools

import numpy as np
import pytest
from small_days import random_problem

from riderelay.solver.methods.search.chain import Chain
from riderelay.solver.methods.search.model import build_model, with_fleet
from riderelay.solver.methods.search.reading import read_schedule
from riderelay.solver.methods.search.worker import Worker
from riderelay.solver.progress import silent
from riderelay.solver.verify import verify


@pytest.mark.parametrize("seed", range(20))
def test_parts_changed_apart_fit_together_again(seed, monkeypatch):
    day = random_problem(seed, requests=60, vans=10, rough=seed % 2)
    first = Worker(with_fleet(build_model(day, silent), day.vehicles), 0)
    first.load()
    first.insert_each(np.arange(len(day.requests)))
    chain = Chain(first.model, 2 + seed % 3, itertools.count(1), first.solution())
    monkeypatch.setattr(chain, "restart", lambda _: pytest.fail("the merged day was not valid"))
    moves = 0
    for _ in range(10):
        chain.begin_round()
        moves += sum(chain.work(part, 40, 3.0, np.zeros(1, bool)) for part in chain.workers)
        chain.end_round()
        assert verify(day, read_schedule(chain.whole)) == []
    assert moves >= 400 and read_schedule(chain.whole) != read_schedule(first)
