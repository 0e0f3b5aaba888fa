"""The parameters that say what a day is: its requests, fleet and timetable."""

from __future__ import annotations

from ..parameters import Kind, Parameter

REQUESTS = Parameter(
    "REQUESTS",
    "Trip requests",
    "A table or layer with a row for each trip: an id, where from, where to, and a pickup or "
    "appointment time.",
    Kind.TABLE,
    required=True,
)
VEHICLES = Parameter(
    "VEHICLES",
    "Vans",
    "A table or layer with a row for each van: an id, its depot, shift, seats and wheelchair "
    "places. Without one, give the number of vans under Advanced.",
    Kind.TABLE,
)
GTFS = Parameter(
    "GTFS",
    "Bus timetable (GTFS)",
    "One or more GTFS feeds, as ZIP files or folders. Without any, every trip goes by van.",
    Kind.FILES,
)
DATE = Parameter(
    "DATE",
    "Service date",
    "The day to schedule. It picks the buses that run, and the rows of a table that holds "
    "several days.",
    Kind.DATE,
)

# How the requests table is read.
REQUEST_OPTIONS: tuple[Parameter, ...] = ()
# The fleet, where there is no table of vans.
FLEET_OPTIONS: tuple[Parameter, ...] = ()
