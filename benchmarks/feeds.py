"""How long a GTFS feed takes to read for one date: the best of five, in CPU time."""

from __future__ import annotations

import argparse
import datetime
import time
import timeit
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from riderelay.solver.transit.gtfs import read_gtfs


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="bench feeds", description=__doc__)
    parser.add_argument("gtfs", type=Path)
    parser.add_argument("date", type=datetime.date.fromisoformat)
    options = parser.parse_args(argv)
    read = partial(read_gtfs, [options.gtfs], options.date)
    feed = read()
    seconds = min(timeit.repeat(read, timer=time.process_time, repeat=5, number=1))
    print(f"{feed.trips_on_date:,} trips, {len(feed.timetable.calls):,} calls, {seconds:.2f} s")
