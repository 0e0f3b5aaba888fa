"""How much searching is left, by the clock, by the count of moves, or by both."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

_LONGEST_ROUND_S = 0.2  # so that progress shows, and Cancel is heard
_LONGEST_ROUND = 2000  # the same in moves, where there is no clock


@dataclass
class Budget:
    seconds: float | None
    moves: int | None
    began: float = field(default_factory=lambda: time.perf_counter())
    moves_made: int = 0
    _moves_per_second: float = 1000.0

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.began

    @property
    def spent(self) -> float:
        """From 0 to 1."""
        shares = [(self.elapsed_s, self.seconds), (self.moves_made, self.moves)]
        return min(
            1.0, max(used / all_ if all_ else 1.0 for used, all_ in shares if all_ is not None)
        )

    def moves_for(self, share: float, threads: int) -> int:
        """How many moves each thread should make to spend this share of the whole."""
        share = min(share, 1 - self.spent)
        moves = (
            _LONGEST_ROUND
            if self.seconds is None
            else self._moves_per_second / threads * min(share * self.seconds, _LONGEST_ROUND_S)
        )
        if self.moves is not None:
            moves = min(moves, share * self.moves / threads)
        return max(1, round(moves))

    def share_of(self, moves: float) -> float:
        """The share of the whole that this many moves take, at the pace so far."""
        return moves * self.spent / self.moves_made if self.moves_made > 200 and self.spent else 1.0

    def record(self, moves: int, seconds: float) -> None:
        self.moves_made += moves
        self._moves_per_second = (
            min(moves / max(seconds, 1e-6), 8 * self._moves_per_second) or 1000.0
        )
