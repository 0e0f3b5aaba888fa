"""What `schedule` takes and gives."""

from __future__ import annotations

from ..parameters import Algorithm
from ..tables import SCHEDULE_TABLES
from ._scheduling import DAY_PARAMETERS

ALGORITHM = Algorithm(
    "schedule",
    "Schedule trips",
    "Schedule",
    "Schedules a day's requests on the vans, and puts a rider on a bus for part of the way where "
    "that is worth it. Every request is served, or listed with the reason why not.",
    DAY_PARAMETERS,
    SCHEDULE_TABLES,
)
