"""The one definition of a schedule's tables and their columns.

Standard library only, and valid on Python 3.9: the plugin imports it too.
"""

from __future__ import annotations

from dataclasses import dataclass

FORMAT = 1


@dataclass(frozen=True)
class Column:
    name: str  # at most 10 characters, so that a shapefile loses nothing
    type: str  # "text", "integer", "number" or "datetime"
    help: str


@dataclass(frozen=True)
class Table:
    """An output table: NAME.csv, a GeoPackage layer, and a Processing sink in capitals."""

    name: str
    title: str
    geometry: str | None  # "point", "line", "polygon" or None
    columns: tuple[Column, ...]  # a result may add further ones


def text(name: str, help: str) -> Column:
    return Column(name, "text", help)


def integer(name: str, help: str) -> Column:
    return Column(name, "integer", help)


def number(name: str, help: str) -> Column:
    return Column(name, "number", help)


_VEHICLE = text("vehicle", "The van's id.")
_REQUEST = text("request", "The request's id.")
_SPAN = (
    Column("begins", "datetime", "When it begins, for the Temporal Controller."),
    Column("ends", "datetime", "When it ends, for the Temporal Controller."),
)

ROUTES = Table(
    "routes",
    "Van routes",
    "line",
    (
        _VEHICLE,
        integer("seq", "The move's place in the van's day, from 1."),
        text("depart", "When the van drives off."),
        text("arrive", "When it reaches the next visit."),
        number("km", "The distance driven."),
        integer("aboard", "The riders aboard; 0 on an empty run."),
        *_SPAN,
    ),
)
VISITS = Table(
    "visits",
    "Van visits",
    "point",
    (
        _VEHICLE,
        integer("seq", "The visit's place in the van's day, from 1."),
        text("kind", "start, pickup, dropoff or end."),
        _REQUEST,
        text("stop_id", "The bus stop, where the visit is at one."),
        text("arrive", "When the van gets there."),
        text("start", "When boarding or alighting starts."),
        text("depart", "When the van leaves."),
        text("break_from", "When the driver's break starts, if it is taken here."),
        text("break_to", "When that break ends."),
        *_SPAN,
    ),
)
LEGS = Table(
    "legs",
    "Rider legs",
    "line",
    (
        _REQUEST,
        integer("leg", "The leg's place in the journey, from 1."),
        text("mode", "van, bus or walk."),
        _VEHICLE,
        text("route", "The bus route's name."),
        text("trip_id", "The bus trip."),
        text("from_stop", "The stop where the leg starts, if it starts at one."),
        text("to_stop", "The stop where the leg ends, if it ends at one."),
        text("depart", "When the leg starts: for a van, the end of boarding."),
        text("arrive", "When the leg ends: for a van, the start of alighting."),
        number("km", "The distance travelled."),
        *_SPAN,
    ),
)
TRANSFERS = Table(
    "transfers",
    "Transfers",
    "point",
    (
        _REQUEST,
        text("kind", "to_bus or from_bus."),
        text("stop_id", "The bus stop."),
        text("stop_name", "The stop's name."),
        text("route", "The bus route's name."),
        _VEHICLE,
        text("arrive", "When the rider is at the stop, out of the van or the bus."),
        text("depart", "When the bus leaves, or the van's pickup starts."),
        number("wait_min", "The rider's wait at the stop."),
        *_SPAN,
    ),
)
UNSERVED = Table(
    "unserved",
    "Unserved requests",
    "point",
    (
        _REQUEST,
        text("reason", "A code for why the request was left out."),
        text("detail", "What to change so that it can be served."),
    ),
)
SCHEDULE_TABLES = (ROUTES, VISITS, LEGS, TRANSFERS, UNSERVED)
