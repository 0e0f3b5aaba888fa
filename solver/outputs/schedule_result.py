"""A schedule as a whole result: its tables, summary, headline and report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from ..measures import measure
from ..problem import Problem
from ..result import Result
from ..schedule import Schedule
from ..settings import KM_PER_MILE
from ..tables import FORMAT
from .layers import schedule_tables
from .pages import counted
from .report import schedule_report


def schedule_result(
    problem: Problem,
    schedule: Schedule,
    baseline: Schedule | None = None,
    further_tables: Mapping[str, pd.DataFrame] | None = None,
) -> Result:
    """`baseline` is the same day with vans only."""
    tables = {**schedule_tables(problem, schedule, baseline), **(further_tables or {})}
    summary = {
        "format": FORMAT,
        "date": problem.date.isoformat() if problem.date else None,
        **measure(problem, schedule),
        **({} if baseline is None else {"vans_only": measure(problem, baseline)}),
        "settings": asdict(problem.settings) | {"seconds": problem.settings.time_limit_s},
        "notes": list(problem.notes),
    }
    report = schedule_report(tables, summary, problem.notes)
    return Result(tables, summary, _headline(summary), report, problem.notes)


def _headline(summary: Mapping[str, Any]) -> str:
    units = summary["settings"]["units"]
    distance = summary["van_km"] / (KM_PER_MILE if units == "miles" else 1)
    return (
        f"Served {summary['served']:,} of {counted(summary['requests'], 'request')}, "
        f"{summary['by_bus']:,} of them by bus, with {counted(summary['vans'], 'van')}: "
        f"{distance:,.1f} van {units} and {summary['rider_h']:,.1f} rider hours."
    )
