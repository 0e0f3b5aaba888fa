"""A schedule's report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .pages import counted, plain_report


def schedule_report(
    tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], notes: Sequence[str]
) -> str:
    totals = {name: value for name, value in summary.items() if isinstance(value, int | float)}
    headline = f"{summary['served']:,} of {counted(summary['requests'], 'request')} served."
    shown = {
        "Totals": pd.DataFrame({"Measure": list(totals), "Value": list(totals.values())}),
        "Unserved requests": tables["unserved"],
    }
    return plain_report("Schedule", headline, notes, shown)
