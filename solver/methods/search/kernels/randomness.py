"""Each solution has its own random numbers, so that threaded runs repeat exactly."""

from __future__ import annotations

import math

import numpy as np

from ....compiled import inner_inline_kernel, inner_kernel
from ....transit.options import Records


@inner_inline_kernel
def uniform(state: np.record) -> float:
    """Return a number from 0 up to 1, from Knuth's 64-bit linear congruential generator."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state.random >> np.uint64(11)) * 2.0**-53


@inner_inline_kernel
def below(state: np.record, limit: int) -> int:
    return int(uniform(state) * limit)


@inner_inline_kernel
def exponential(state: np.record, mean: float) -> float:
    return -mean * math.log(1 - uniform(state))


@inner_kernel
def bring_forward(ranks: Records, first: int, count: int) -> None:
    """Do one step of a selection sort: swap the least key from `first` on into `first`."""
    least = first
    for i in range(first + 1, count):
        if ranks[i].key < ranks[least].key:
            least = i
    a, b = ranks[first], ranks[least]
    a.key, b.key = b.key, a.key
    a.number, b.number = b.number, a.number
    a.step, b.step = b.step, a.step
