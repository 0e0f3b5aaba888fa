"""A column of clock times, where the other rows settle what one cell leaves open."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from ..errors import InputError
from .cells import is_blank, parse_number
from .clock import LATEST_S, parse_clock, split_date_time
from .fields import Fields

_UNIT_S = {"seconds": 1, "minutes": 60, "hours": 3600}
_NUMBER = re.compile(r"-1|\d{1,9}([.,]\d+)?", re.ASCII)
_DOTTED = re.compile(r"\d\d?\.[0-5]\d", re.ASCII)
_NO_TIME = "-1"  # as booking systems that count seconds write it
_REMEDY = "Write times like 08:05, or set TIME_UNIT for the requests."


def read_times(fields: Fields, field: str, unit: str | None = None) -> list[float | None]:
    """`unit` is what plain numbers count from midnight; else they are read as a clock is."""
    texts = [text for text in fields.texts(field) if not is_blank(text)]
    numbers = [text for text in texts if _NUMBER.fullmatch(text) and text != _NO_TIME]
    if any(split_date_time(text)[2] in ("z", "utc") for text in texts):
        fields.note(
            f"'{fields.headings[field]}' is marked as UTC, and was read as local time, just as "
            "it is written. If it really is UTC, change it to local time."
        )
    read_number = _in_unit(unit) if unit in _UNIT_S else _guess(fields, field, numbers)

    def parse(text: str) -> float | None:
        if text == _NO_TIME:
            return None
        return read_number(text) if _NUMBER.fullmatch(text) else parse_clock(text)

    return fields.read(field, parse)


def _in_unit(unit: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        seconds = parse_number(text) * _UNIT_S[unit]
        if seconds > LATEST_S:
            raise InputError(f"'{text}' is too many {unit} after midnight. Write it like 08:05.")
        return float(round(seconds))

    return parse


def _guess(fields: Fields, field: str, numbers: Sequence[str]) -> Callable[[str], float]:
    """How to read a column's plain numbers, or an error where they could be two things."""
    if not numbers:
        return parse_clock
    heading = fields.headings[field]
    values = [parse_number(text) for text in numbers]
    if all(text.isdigit() for text in numbers):
        return _guess_whole(fields, heading, numbers)
    if max(values) < 2 or min(values) > 30_000:  # fractions of a day, or Excel's date-times
        return lambda text: parse_clock(f"{parse_number(text):.10f}")
    if all(_DOTTED.fullmatch(text) or text.isdigit() for text in numbers):
        fields.note(f"'{heading}' was read as hours and minutes, so that 8.30 is 08:30.")
        return lambda text: parse_clock(text.replace(".", ":"))
    if sum(value < 2 for value in values) > 0.8 * len(values):
        return parse_clock
    example = next(text for text in reversed(numbers) if not text.isdigit())
    raise InputError(
        f"{fields.table.name}: '{heading}' has numbers such as {example}, which could be hours "
        f"and minutes, or decimal hours. {_REMEDY}"
    )


def _guess_whole(fields: Fields, heading: str, numbers: Sequence[str]) -> Callable[[str], float]:
    width = max(map(len, numbers))
    if width <= 2:
        return parse_clock
    is_long = sum(len(text) > 4 for text in numbers) > len(numbers) / 2
    padded = [text.zfill(6 if is_long else 4) for text in numbers]  # spreadsheets drop zeros
    odd = [t for t, p in zip(numbers, padded, strict=True) if p[2] > "5" or p[-2] > "5"]
    if is_long and (odd or width == 5) and max(map(int, numbers)) <= LATEST_S:
        fields.note(f"'{heading}' was read as seconds after midnight.")
        return _in_unit("seconds")
    if len(odd) > max(1, len(numbers) / 5):
        raise InputError(
            f"{fields.table.name}: '{heading}' has numbers such as {odd[0]}, which are not hours "
            f"and minutes, and may count minutes after midnight. {_REMEDY}"
        )
    return lambda text: parse_clock(text.zfill(6 if is_long else 4))
