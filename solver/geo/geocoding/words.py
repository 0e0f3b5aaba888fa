"""The words of addresses, each brought to one spelling."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

Words = tuple[str, ...]


def _spellings(groups: str) -> dict[str, str]:
    """Map each word of a comma-separated group to the group's first."""
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


# "St" and "Dr" each stand for two words. Both get one spelling, wherever they stand in a name.
KINDS = _spellings(
    """street st str saint, road rd, avenue ave av avn, drive dr drv doctor, lane ln, close cl,
    crescent cres cresc, court ct crt, place pl, boulevard blvd boul, circle cir circ, way wy,
    terrace ter terr tce, square sq, grove grv gro, gardens gdns, walk wlk, view vw, hill hl, rise,
    mews, green grn, park pk, parade pde, row, highway hwy, parkway pkwy pky, trail trl, pike,
    turnpike tpke, expressway expy, freeway fwy, alley aly, loop, path, plaza plz, cove cv,
    ridge rdg, crossing xing, trace trce, run, bend bnd, point pt, heights hts, extension ext,
    arcade, approach, vale, wharf, bypass byp, route rte rt, circus, gate, estate, estates"""
)
DIRECTIONS = _spellings(
    """north n nth, south s sth, east e, west w,
    northeast ne, northwest nw, southeast se, southwest sw"""
)
_OTHERS = _spellings(
    """mount mt, mountain mtn, fort ft, center centre ctr cntr, creek crk, lake lk, valley vly,
    springs spgs, junction jct, station stn, upper upr, lower lwr, great gt, county co cnty,
    hospital hosp, medical med, junior jr, 1 first, 2 second, 3 third, 4 fourth, 5 fifth, 6 sixth,
    7 seventh, 8 eighth, 9 ninth, 10 tenth, 11 eleventh, 12 twelfth, 13 thirteenth, 14 fourteenth,
    15 fifteenth, 16 sixteenth, 17 seventeenth, 18 eighteenth, 19 nineteenth, 20 twentieth"""
)
_SPELLING = KINDS | DIRECTIONS | _OTHERS
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th)")
_ROAD_CLASSES = {"us": "us", "county": "cr", "state": "sr"}
_NUMBERED_ROAD = re.compile(r"\b(us|county|state) (?:highway|route|road)(?= \d)")
_WORD = re.compile(r"[^\W_]+")


def fold(text: str) -> str:
    """Lower case, with no accents or apostrophes, and one kind of dash and of space."""
    text = re.sub("['`\u2018\u2019\u00b4\u200b\ufeff]", "", text).replace("\u00bd", " 1/2")
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    return " ".join(text.casefold().split())


@lru_cache(maxsize=100_000)
def words(text: str) -> Words:
    """Split a name into words, each in its one spelling: "N. 5th St" is north, 5, street."""
    plain = re.sub(r"\b([ns])\. ?([ew])\b", r"\1\2", fold(text)).replace("&", " and ")
    plain = re.sub(r"\b(north|south)[ -](east|west)\b", r"\1\2", plain)
    spelt = " ".join(_spelling(word) for word in _WORD.findall(plain))
    return tuple(_NUMBERED_ROAD.sub(lambda road: _ROAD_CLASSES[road[1]], spelt).split())


def _spelling(word: str) -> str:
    if ordinal := _ORDINAL.fullmatch(word):
        return ordinal[1]
    if len(word) > len("strasse") and word.endswith("strasse"):
        return word.removesuffix("asse")
    return _SPELLING.get(word, word)


def postcode_key(text: str) -> str:
    """Without spaces or a ZIP code's last four digits; a spreadsheet's lost zero is put back."""
    key = re.sub(r"^(\d{5})[- ]?\d{4}$|^(\d+)\.0$", r"\1\2", fold(text)).replace(" ", "")
    return key.zfill(5) if key.isdigit() else key


STATES = _spellings(
    """al alabama, ak alaska, az arizona, ar arkansas, ca california, co colorado, ct connecticut,
    de delaware, dc district-of-columbia, fl florida, ga georgia, hi hawaii, id idaho, il illinois,
    in indiana, ia iowa, ks kansas, ky kentucky, la louisiana, me maine, md maryland,
    ma massachusetts, mi michigan, mn minnesota, ms mississippi, mo missouri, mt montana,
    ne nebraska, nv nevada, nh new-hampshire, nj new-jersey, nm new-mexico, ny new-york,
    nc north-carolina, nd north-dakota, oh ohio, ok oklahoma, or oregon, pa pennsylvania,
    pr puerto-rico, ri rhode-island, sc south-carolina, sd south-dakota, tn tennessee, tx texas,
    ut utah, vt vermont, va virginia, wa washington, wv west-virginia, wi wisconsin, wy wyoming"""
)
COUNTRIES = (
    *("usa", "us", "united states", "uk", "united kingdom", "wales", "england", "scotland"),
    *("canada", "australia", "germany", "deutschland"),
)
_PROVINCES = ("on", "ontario", "bc", "ab", "sk", "mb", "qc", "ns", "nb", "nsw", "vic", "qld")
# What may follow a town's name, and says nothing more within one service area.
REGIONS = frozenset(words(name) for name in (*STATES, *COUNTRIES, *_PROVINCES))
