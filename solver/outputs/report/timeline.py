"""Each van's day as a row of coloured spans."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..pages import BLUE, GREEN, GREY, ORANGE

_MOST_VANS = 120
_LEFT, _WIDTH = 120, 790  # of the hours, in a drawing 1000 wide
# In the order of drawing: whatever nothing else covers is waiting.
_COLOURS = {
    "Waiting": "#e3e8ed",
    "Driving empty": GREY,
    "Driving with riders": BLUE,
    "Getting in or out": ORANGE,
    "Break": GREEN,
}


@dataclass(frozen=True)
class Timeline:
    vans: list[dict[Any, Any]]  # rows of `vehicles`
    paths: dict[str, dict[str, str]]  # by van, then by activity
    ticks: list[tuple[float, str]]
    colours: dict[str, str]  # of the activities that occur
    left_out: int


def timeline(tables: Mapping[str, pd.DataFrame]) -> Timeline | None:
    used = tables["vehicles"].query("status != 'idle'")
    if used.empty:
        return None
    vans = used.head(_MOST_VANS)
    routes, visits = (
        tables[name][tables[name]["vehicle"].isin(vans["vehicle"])] for name in ("routes", "visits")
    )
    sources = (
        _spans(vans, "leave", "back"),
        _spans(routes[routes["requests"] == 0], "depart", "arrive"),
        _spans(routes[routes["requests"] > 0], "depart", "arrive"),
        _spans(visits, "start", "depart"),
        _spans(visits, "break_from", "break_to"),
    )
    activities = {name: spans for name, spans in zip(_COLOURS, sources, strict=True) if spans}
    times = [time for spans in activities.values() for _, *span in spans for time in span] or [0]
    first = math.floor(min(times))
    last = max(math.ceil(max(times)), first + 1)
    scale = _WIDTH / (last - first)
    paths: dict[str, dict[str, str]] = {van: defaultdict(str) for van in vans["vehicle"]}
    for activity, spans in activities.items():
        for van, begins, ends in spans:
            x, length = _LEFT + (begins - first) * scale, (ends - begins) * scale
            paths[van][activity] += f"M{x:.1f} 0h{length:.1f}"
    hours = range(first, last + 1, math.ceil((last - first) / 13))
    return Timeline(
        vans.to_dict("records"),
        paths,
        [(round(_LEFT + (hour - first) * scale, 1), f"{hour:02d}:00") for hour in hours],
        {name: _COLOURS[name] for name in activities},
        len(used) - len(vans),
    )


def _spans(table: pd.DataFrame, begins: str, ends: str) -> list[tuple[str, float, float]]:
    """Each row's van, and its start and end in hours."""
    rows = table[table[begins] != table[ends]]
    hours = (pd.to_timedelta(rows[name]).dt.total_seconds() / 3600 for name in (begins, ends))
    return list(zip(rows["vehicle"], *hours, strict=True))
