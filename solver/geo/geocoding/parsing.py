"""Takes from a typed address what its shape alone reveals: the flat, number and postcode.

Where the street's name ends and the town's begins is left to the matcher, which knows the streets.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from .words import COUNTRIES, KINDS, Words, fold, postcode_key, words

LONGEST_ADDRESS = 300  # characters; more is a paragraph in the wrong column

_COUNTRY = re.compile(rf",\s*(?:{'|'.join(COUNTRIES)})[\s.,]*$")
_POSTCODE = re.compile(  # British, Canadian, or a ZIP code
    r"(?<=[\s,])(?:[a-z]{1,2}\d[a-z\d]? ?\d[a-z]{2}|[a-z]\d[a-z] ?\d[a-z]\d|\d{5}(?:[- ]?\d{4})?)"
    r"(?=[\s.,]*$)"
)
_SHORT_POSTCODE = re.compile(r"(?:(?<=, )|(?<=, [a-z]{2} ))\d{4}$")
_POSTCODE_BEFORE_TOWN = re.compile(r"(?<=\d, )\d{5}(?= [^\d,]+$)|(?<=\d[a-z], )\d{5}(?= [^\d,]+$)")
_UNIT = re.compile(
    r"(?:\b(?:flat|apt|apartment|unit|suite|ste|room|rm|lot|bldg|building|floor|fl|space|spc|trlr)"
    r"(?:\b\.? ?#? ?|(?=\d))|# ?)([a-z]{0,2}-?\d+-?[a-z]?|[a-z])\b"
    r"|\b(?:\d+(?:st|nd|rd|th)|ground|first|second|top) (?:floor|fl)\b(?: flat\b)?"
)
_NUMBER = r"\d{1,7}(?: 1/2|[a-z]?(?: ?- ?\d{1,7}[a-z]?)?|-[a-z])"
_UNIT_THEN_NUMBER = re.compile(rf"^(\d+[a-z]?)(?: ?/ ?|, ?)(?={_NUMBER} )")
_NUMBER_FIRST = re.compile(rf"(?:^|(?<=[ ,]))({_NUMBER})(?= |,)(?:,? +|,)(?=\w)")
_NUMBER_LAST = re.compile(rf"^([^\d,]+) ({_NUMBER}) ?(?=,|$)")
_HASH_NUMBER = re.compile(r"^# ?(?=\d+[a-z]? [a-z])")  # "#12 Elm St" is a house, not a flat
_RUN_TOGETHER = re.compile(r"^(\d+)(?=[a-z]{3})")
_LETTER = re.compile(r"([a-d]) (\w+)")
_CROSSING = re.compile(r" ?[&@/] ?| (?:and|at) ")
_CORNER = re.compile(r"^(?:the )?(?:corner|intersection|junction|cnr) (?:of )?")
_NUMBERED_ROADS = ("highway", "route", "us", "sr", "i", "interstate", "cr", "fm")


@dataclass(frozen=True)
class Phrase:
    """A street's or place's name, and perhaps a town after it."""

    words: Words
    commas: frozenset[int]  # the counts of words after which a comma stands

    @classmethod
    def of(cls, text: str) -> Phrase:
        every: list[str] = []
        commas = set()
        for part in text.split(","):
            every += words(part)
            commas.add(len(every))
        return cls(tuple(every), frozenset(commas))


@dataclass(frozen=True)
class Typed:
    whole: str  # all but the flat and the postcode
    street: str  # from the street's name on
    number: str = ""
    name: str = ""  # what stands before the number
    unit: str = ""
    postcode: str = ""

    @property
    def crossings(self) -> list[tuple[str, str]]:
        """Each way to read it as two streets."""
        text = _CORNER.sub("", self.whole)
        return [(text[: joint.start()], text[joint.end() :]) for joint in _CROSSING.finditer(text)]


def parse_address(text: str) -> Typed:
    plain = fold(re.sub(r"[;\r\n]+", ", ", text[:LONGEST_ADDRESS]))
    plain = _COUNTRY.sub("", re.sub(r"\([^()]*\)", " ", plain))
    plain, postcode = _take_postcode(_tidy(plain))
    plain, unit = _take_unit(_HASH_NUMBER.sub("", _RUN_TOGETHER.sub(r"\1 ", plain)))
    name, number, street = _split_at_number(plain)
    return Typed(plain, street, number_key(number), name, unit, postcode)


def number_key(text: str) -> str:
    """One spelling of a house number: "012 A", "12-a" and "12a" are equal."""
    key = re.sub(r"(?<=\d)[ -](?=[a-z]$)|^0+(?=\d)|\.0$", "", fold(text))
    return re.sub(r" ?- ?", "-", key)


def unit_key(text: str) -> str:
    return re.sub(r"\W", "", _take_unit(fold(text))[1] or fold(text))


def _tidy(text: str) -> str:
    return ", ".join(filter(None, (" ".join(part.split()) for part in text.split(","))))


def _take_postcode(text: str) -> tuple[str, str]:
    for pattern in (_POSTCODE, _SHORT_POSTCODE, _POSTCODE_BEFORE_TOWN):
        if found := pattern.search(text):
            return _tidy(f"{text[: found.start()]},{text[found.end() :]}"), postcode_key(found[0])
    return text, ""


def _take_unit(text: str) -> tuple[str, str]:
    units = [unit for unit in _UNIT.findall(text) if unit]
    rest = _tidy(_UNIT.sub(",", text))
    if found := _UNIT_THEN_NUMBER.match(rest):
        return rest[found.end() :], found[1]
    return rest, units[-1].replace("-", "") if units else ""


def _split_at_number(text: str) -> tuple[str, str, str]:
    """The words before the house number, the number, and the words after it."""
    last = _NUMBER_LAST.match(text)
    if last and not _ends_in_numbered_road(last[1]) and not _NUMBER_FIRST.search(text, last.end()):
        return "", last[2], last[1] + text[last.end() :]
    for found in _NUMBER_FIRST.finditer(text):
        name, number, street = text[: found.start()], found[1], text[found.end() :]
        if name and (_ends_in_numbered_road(name) or (street[0].isdigit() and "," in found[0])):
            continue
        letter = _LETTER.match(street)
        if letter and letter[2] not in KINDS and number.isdigit():  # 12 B Elm St, not 12 B St
            number, street = number + letter[1], street[2:]
        return name.strip(" ,-"), number, street
    return "", "", text


def _ends_in_numbered_road(text: str) -> bool:
    return not text.endswith(", ") and any(word in _NUMBERED_ROADS for word in words(text)[-1:])
