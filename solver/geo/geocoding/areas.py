"""Whether a site lies in the town and the postcode that an address gives."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...day import Point
from ..sphere import EARTH_RADIUS_KM, unit_vectors
from .names import Doubt, Lexicon
from .records import Site
from .words import DIRECTIONS, KINDS, REGIONS, Words, postcode_key, words

_TOWN_REACH_KM = 2.0  # a site that names no town may be in any that is this near
_POSTCODE_REACH_KM = 0.5
_DOOR = re.compile(r"\d+[a-z]|[a-z]\d+|apt|rear|front|upstairs|downstairs|basement|entrance|door")
_LONGEST_TOWN = 4  # words


class Fit(IntEnum):
    """Best first."""

    POSTCODE = 0
    AGREES = 1  # or the address gives nothing that can be checked
    UNSURE = 2
    ELSEWHERE = 3


class Area(NamedTuple):
    towns: frozenset[Words] = frozenset()  # those named that the data knows
    unknown: Words = ()  # the other words after the street
    postcode: str = ""


class Areas:
    def __init__(self, sites: Iterable[Site]) -> None:
        towns: dict[str, list[Point]] = defaultdict(list)
        postcodes: dict[str, list[Point]] = defaultdict(list)
        for site in sites:
            towns[site.town].append(site.at)
            postcodes[site.postcode].append(site.at)
        self._keys = {text: postcode_key(text) for text in postcodes}
        self._members: dict[Words | str, list[Point]] = defaultdict(list)
        for town, points in towns.items():
            self._members[words(town)] += points
        for postcode, points in postcodes.items():
            self._members[self._keys[postcode]] += points
        self.has_towns = any(towns)
        self._towns = Lexicon({words(town) for town in towns if words(town)})
        self._vectors: dict[Words | str, np.ndarray] = {}
        self._near: dict[tuple[Words | str, Point], bool] = {}

    def read(self, tail: Words, postcode: str) -> Area:
        """Pick the towns out of the words that follow a street, the longest name first."""
        towns: set[Words] = set()
        unknown: list[str] = []
        tail = tuple(word for word in tail if not _DOOR.fullmatch(word))
        while tail:
            for size in range(min(len(tail), _LONGEST_TOWN), 0, -1):
                if tail[:size] in REGIONS and (towns or unknown):
                    break
                if named := self._towns_like(tail[:size]):
                    towns |= named
                    break
                if tail[:size] in REGIONS and tail[0] not in KINDS and tail[0] not in DIRECTIONS:
                    break  # straight after a name, Ct is Court and not Connecticut
            else:
                unknown.append(tail[0])
            tail = tail[size:]
        return Area(frozenset(towns), tuple(unknown), postcode)

    def is_town(self, name: Words) -> bool:
        return name in self._members

    def _towns_like(self, typed: Words) -> set[Words]:
        like = self._towns.like(typed)
        best = min((how.doubt for how in like.values()), default=Doubt.HINT)
        return {
            town
            for town, how in like.items()
            if how.doubt == best <= Doubt.SLIP and (len(town) == len(typed) or best == Doubt.NONE)
        }

    def fit(self, site: Site, area: Area) -> Fit:
        town, postcode = self._in_town(site, area), self._in_postcode(site, area.postcode)
        if area.postcode and self._keys.get(site.postcode) == area.postcode:
            # A ZIP code may span two towns, unlike a British or a Canadian postcode.
            spans_towns = town is False and area.towns and area.postcode.isdigit()
            return Fit.ELSEWHERE if spans_towns else Fit.POSTCODE
        if town is False:
            return Fit.UNSURE if postcode and not area.towns else Fit.ELSEWHERE
        if postcode is False:
            known = area.postcode in self._members
            return Fit.UNSURE if town and not known else Fit.ELSEWHERE
        return Fit.AGREES

    def _in_town(self, site: Site, area: Area) -> bool | None:
        """None where there is no telling."""
        if not self.has_towns or not (area.towns or area.unknown):
            return None
        if site.town:
            return words(site.town) in area.towns
        return any(self._is_near(town, site.at, _TOWN_REACH_KM) for town in area.towns)

    def _in_postcode(self, site: Site, postcode: str) -> bool | None:
        if postcode and postcode in self._members:
            return self._is_near(postcode, site.at, _POSTCODE_REACH_KM)
        return False if postcode and site.postcode else None

    def _is_near(self, area: Words | str, point: Point, km: float) -> bool:
        if area not in self._vectors:
            self._vectors[area] = unit_vectors(self._members[area])
        if (area, point) not in self._near:
            nearest = (self._vectors[area] @ unit_vectors(point)).max()
            self._near[area, point] = bool(nearest >= np.cos(km / EARTH_RADIUS_KM))
        return self._near[area, point]
