"""Which known names a typed name may mean, and how doubtful each is."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from .words import DIRECTIONS, KINDS, Words

_MOST_EDITS = 2
_COMPASS = re.compile("north|south|east|west")


class Doubt(IntEnum):
    NONE = 0
    SLIP = 1  # a slip of the keys, which can hardly mean anything else
    GUESS = 2  # probably meant
    HINT = 3  # worth showing, never worth driving to


class Likeness(NamedTuple):
    doubt: Doubt
    remark: str = ""


class _Parts(NamedTuple):
    directions: frozenset[str]
    core: Words
    kind: str


NO_DIRECTION = Likeness(Doubt.GUESS, "The address gives no direction, such as North or South.")
_MISSPELT = "The name is spelt differently."


class Lexicon:
    """The names of streets, of towns or of places."""

    def __init__(self, names: Iterable[Words]) -> None:
        self._by_letters: dict[str, list[Words]] = defaultdict(list)
        self._by_core: dict[Words, list[Words]] = defaultdict(list)
        for name in names:
            self._by_letters[_letters(name)].append(name)
            self._by_core[_parts(name).core].append(name)
        self._by_initial: dict[str, list[str]] = defaultdict(list)
        for letters in self._by_letters:
            self._by_initial[letters[:1]].append(letters)
        self._known: dict[Words, dict[Words, Likeness]] = {}

    def like(self, typed: Words) -> dict[Words, Likeness]:
        if typed not in self._known:
            names = [n for close in self._close(_letters(typed)) for n in self._by_letters[close]]
            names += self._by_core.get(_parts(typed).core, ())
            judged = {name: self._compare(typed, name) for name in names}
            self._known[typed] = {name: how for name, how in judged.items() if how is not None}
        return self._known[typed]

    def _close(self, typed: str) -> list[str]:
        """Two edits away with the same initial, or one edit away at the initial: a short search."""
        alike = self._by_initial.get(typed[:1], [])
        found = process.extract(
            typed, alike, scorer=OSA.distance, score_cutoff=_MOST_EDITS, limit=None
        )
        others = [initial + rest for initial in self._by_initial for rest in (typed, typed[1:])]
        others += [typed[1:], typed[1::-1] + typed[2:]]
        return [letters for letters, _, _ in found] + [o for o in others if o in self._by_letters]

    def _compare(self, typed: Words, known: Words) -> Likeness | None:
        if _letters(typed) == _letters(known):
            return Likeness(Doubt.NONE)
        ours, theirs = _parts(typed), _parts(known)
        if ours.directions and theirs.directions and ours.directions != theirs.directions:
            return None
        if ours.core == theirs.core:
            return _compare_around_core(ours, theirs)
        return _compare_spelling(typed, known)


def _letters(name: Words) -> str:
    return "".join(name).removeprefix("the") if name[:1] == ("the",) else "".join(name)


def _parts(name: Words) -> _Parts:
    """The core is never empty: in North Street, North is the name and no direction."""
    core, directions, kind = list(name), set(), ""
    if len(core) > 1 and core[-1] in DIRECTIONS and core[:-1] != ["avenue"]:
        directions.add(core.pop())
    if len(core) > 1 and core[-1] in KINDS:
        kind = core.pop()
    if len(core) > 1 and core[0] in DIRECTIONS:
        directions.add(core.pop(0))
    return _Parts(frozenset(directions), tuple(core), kind)


def _compare_around_core(typed: _Parts, known: _Parts) -> Likeness:
    if typed.kind and known.kind and typed.kind != known.kind:
        return Likeness(Doubt.HINT, f"The address says '{typed.kind}', not '{known.kind}'.")
    if typed.directions and not known.directions:
        return Likeness(Doubt.HINT, "The address data has this street with no direction.")
    if known.directions and not typed.directions:
        return NO_DIRECTION
    if typed.kind == known.kind:
        return Likeness(Doubt.SLIP, "The direction stands at the other end of the name.")
    if typed.kind:
        return Likeness(Doubt.GUESS, f"The address data has this name without '{typed.kind}'.")
    return Likeness(Doubt.SLIP, f"The address leaves out '{known.kind}'.")


def _compare_spelling(typed: Words, known: Words) -> Likeness | None:
    only_typed, only_known = set(typed) - set(known), set(known) - set(typed)
    if any(_is_exact_word(word) for word in only_typed) and only_known:
        return None
    if any(len(word) == 1 for word in only_known or only_typed):  # Avenue B is not Avenue A
        return None
    if not all(word.isalpha() for word in only_typed | only_known):  # nor is 15th Street 16th
        return None
    ours, theirs = _letters(typed), _letters(known)
    length, edits = len("".join(_parts(known).core)), OSA.distance(ours, theirs)
    if _COMPASS.findall(ours) and _COMPASS.findall(theirs) not in ([], _COMPASS.findall(ours)):
        return None  # Eastwood is not Westwood
    if edits > 1 and length < 5:
        return None
    if only_known & DIRECTIONS.keys() and any(map(_may_be_two_directions, only_typed)):
        return Likeness(Doubt.HINT, _MISSPELT)
    if edits == 1 and only_known <= KINDS.keys():
        return Likeness(Doubt.SLIP, _MISSPELT)
    return Likeness(_doubt(ours, theirs, length, edits), _MISSPELT)


def _doubt(typed: str, known: str, length: int, edits: int) -> Doubt:
    """A lost, doubled or swapped letter is a slip. A new letter often makes another real name."""
    starts_alike = typed[0] == known[0]
    if edits > 1:
        return Doubt.GUESS if starts_alike and length >= 9 else Doubt.HINT
    if len(typed) == len(known) and sorted(typed) != sorted(known):
        return Doubt.GUESS if starts_alike and length >= 5 else Doubt.HINT
    is_added = len(typed) > len(known) and _undoubled(typed) != _undoubled(known)
    return Doubt.SLIP if starts_alike and length >= 5 and not is_added else Doubt.GUESS


def _may_be_two_directions(word: str) -> bool:
    """As "Est" may be East or West."""
    return sum(OSA.distance(word, direction) == 1 for direction in set(DIRECTIONS.values())) > 1


def _undoubled(letters: str) -> str:
    return re.sub(r"(.)\1+", r"\1", letters)


def _is_exact_word(word: str) -> bool:
    """North is never a slip for South, nor Lane for Vale."""
    return word in DIRECTIONS or word in KINDS
