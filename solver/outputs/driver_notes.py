"""What a driver needs of a request's further columns. The rest stay out of a result."""

from __future__ import annotations

import re
from collections.abc import Mapping

_FOR_DRIVERS = re.compile(
    r"phone|\btel|mobil|\bcell\b|note|comment|remark|instruction|assist", re.IGNORECASE
)


def driver_notes(others: Mapping[str, str]) -> str:
    """Such as `Phone: 555 0100; Ring twice`. A column that is headed just `notes` is not named."""
    return "; ".join(
        text if heading.lower() == "notes" else f"{heading}: {text}"
        for heading, text in others.items()
        if text and _FOR_DRIVERS.search(heading)
    )
