"""One timetable from any number of feeds."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...inputs.wording import listed
from ...progress import Progress, Stage, silent
from ..timetable import Stop, Timetable, Trip
from .archive import Archive
from .trips import FeedDay


@dataclass(frozen=True)
class Feed:
    """Trips keep the feed's ids, so those of one frequency, or of two days, share an id."""

    timetable: Timetable
    notes: tuple[str, ...] = ()
    trips_on_date: int = 0  # without yesterday's, which come last among each feed's trips


def read_gtfs(
    paths: Sequence[Path], date: datetime.date | None, progress: Progress = silent
) -> Feed:
    """Read ZIP files or folders. An id that two feeds share gets its feed's name before it."""
    paths = list({path.resolve(): path for path in map(Path, paths)}.values())
    days = [
        FeedDay(Archive(path, Stage(progress, i / len(paths), (i + 1) / len(paths))), date)
        for i, path in enumerate(paths)
    ]
    notes = [note for day in days for note in day.notes] + _time_zone_notes(days)
    parts = [_timetable(day) for day in days]
    if len(parts) > 1:
        parts = _told_apart(parts, _labels(days), notes)
    return Feed(_joined(parts), tuple(notes), sum(len(day.runs) for day in days))


def _timetable(day: FeedDay) -> Timetable:
    runs = day.runs + day.overnight
    if not runs:
        return Timetable()
    lengths = [len(run.calls) for run in runs]
    calls = np.zeros(sum(lengths), runs[0].calls.dtype)
    trips, first = [], 0
    for run, length in zip(runs, lengths, strict=True):
        calls[first : first + length] = run.calls
        trips.append(replace(run.trip, calls=range(first, first + length)))
        first += length
    calls["trip"] = np.repeat(np.arange(len(runs)), lengths)
    used, calls["stop"] = np.unique(calls["stop"], return_inverse=True)
    return Timetable(tuple(day.stops[stop] for stop in used), tuple(trips), calls)


def _labels(days: Sequence[FeedDay]) -> list[str]:
    stems = [Path(day.archive.name).stem for day in days]
    return [stem if stems.count(stem) == 1 else f"{stem}{i + 1}" for i, stem in enumerate(stems)]


def _told_apart(parts: list[Timetable], labels: list[str], notes: list[str]) -> list[Timetable]:
    """The first feed to use an id keeps it, so that adding a feed renames nothing in the others."""
    stop_ids: set[str] = set()
    trip_ids: set[str] = set()
    renamed = []
    for part, label in zip(parts, labels, strict=True):
        stops = tuple(
            replace(s, id=f"{label}:{s.id}") if s.id in stop_ids else s for s in part.stops
        )
        trips = tuple(
            replace(t, id=f"{label}:{t.id}") if t.id in trip_ids else t for t in part.trips
        )
        if (stops, trips) != (part.stops, part.trips):
            notes.append(f"Ids that an earlier feed also uses are written as '{label}:id'.")
        stop_ids.update(stop.id for stop in stops)
        trip_ids.update(trip.id for trip in trips)
        renamed.append(Timetable(stops, trips, part.calls))
    return renamed


def _joined(parts: Sequence[Timetable]) -> Timetable:
    if len(parts) <= 1:
        return parts[0] if parts else Timetable()
    stops: list[Stop] = []
    trips: list[Trip] = []
    calls = np.zeros(sum(len(part.calls) for part in parts), parts[0].calls.dtype)
    first = 0
    for part in parts:
        own = calls[first : first + len(part.calls)]
        own[:] = part.calls
        own["stop"] += len(stops)
        own["trip"] += len(trips)
        stops += part.stops
        trips += [
            replace(t, calls=range(first + t.calls.start, first + t.calls.stop)) for t in part.trips
        ]
        first += len(part.calls)
    return Timetable(tuple(stops), tuple(trips), calls)


def _time_zone_notes(days: Sequence[FeedDay]) -> list[str]:
    if len(days) < 2:
        return []
    tables = [day.archive.table("agency.txt", (), ("agency_timezone",)) for day in days]
    zones = sorted({zone for table in tables for zone in table["agency_timezone"] if zone})
    if len(zones) < 2:
        return []
    return [f"The feeds name different time zones ({listed(zones)}). Times were taken as written."]
