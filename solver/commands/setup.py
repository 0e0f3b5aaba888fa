"""`setup`: load every library, and compile every kernel by scheduling a tiny day."""

from __future__ import annotations

import importlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..day import Booking, Break, Point, Vehicle
from ..errors import RideRelayError
from ..geo.matrix import MatrixTravel
from ..parameters import Values
from ..problem import Problem, make_problem
from ..progress import Progress, Stage
from ..result import Result
from ..settings import METHODS, Settings
from ..transit.timetable import CALL, Stop, Timetable, Trip

# Of each library, the part that holds compiled code, or does slow work on its first import.
LIBRARIES = (
    *("charset_normalizer", "geopandas", "highspy", "jinja2", "matplotlib.figure", "numba"),
    *("numpy", "openpyxl", "osmium", "osmnx", "pandas", "pyogrio", "pyproj", "python_calamine"),
    *("rapidfuzz", "requests", "scipy.optimize", "scipy.spatial", "shapely"),
)
_HOUR = 3600.0


def run(values: Values, progress: Progress) -> Result:
    import_libraries(LIBRARIES, Stage(progress, 0.0, 0.1))
    # Only now, so that a broken library is reported by name.
    from ..geo.streets import compile_kernels
    from ..outputs.folder import result_files
    from ..outputs.schedule_result import schedule_result
    from ..solve import solve

    on_sphere = _tiny_day()
    for number, method in enumerate(METHODS):
        progress(0.1 + 0.7 * number / len(METHODS), f"Compiling '{method}' for this computer")
        for day in (on_sphere, _on_matrices(on_sphere)):
            problem = day.with_settings(replace(day.settings, method=method))
            schedule = solve(problem)
    progress(0.8, "Compiling travel on streets")
    compile_kernels()
    progress(0.95, "Writing a trial result")
    result_files(schedule_result(problem, schedule))
    return Result({}, {}, "The solver is ready.", "")


def import_libraries(names: Sequence[str], progress: Progress) -> None:
    for number, name in enumerate(names):
        progress(number / len(names), f"Checking {name}")
        try:
            importlib.import_module(name)
        except Exception as error:  # a broken binary can raise anything
            raise RideRelayError(
                f"The library {name} cannot be loaded ({error}). Install the solver again."
            ) from error


def _tiny_day() -> Problem:
    """Two long trips beside a bus line and a short one, with a van at each end."""
    west, east = Point(10.0, 0.0), Point(10.2, 0.0)
    near_west, near_east = Point(10.0, 0.01), Point(10.2, 0.01)
    calls = [(0, s, t * _HOUR, t * _HOUR, math.nan, True, True) for s, t in enumerate((8.25, 8.75))]
    timetable = Timetable(
        (Stop("W", "West", west), Stop("E", "East", east)),
        (Trip("T", "1", range(2)),),
        np.array(calls, dtype=CALL),
    )
    bookings = [
        Booking("A", near_west, near_east, 8 * _HOUR),
        Booking("B", west, near_east, None, 9.25 * _HOUR),
        Booking("C", near_west, west, 10 * _HOUR),
    ]
    lunch = Break(1800.0, 11 * _HOUR, 12 * _HOUR)
    vans = [
        Vehicle("1", west, 6 * _HOUR, 18 * _HOUR, 4, 1, 9 * _HOUR, lunch),
        Vehicle("2", east, 6 * _HOUR, 18 * _HOUR, 4, 1),
    ]
    return make_problem(bookings, vans, timetable, Settings(iterations=200, threads=2))


def _on_matrices(problem: Problem) -> Problem:
    every = np.arange(len(problem.places))
    km, seconds = (
        table(every[:, None], every).astype(np.float32)
        for table in (problem.travel.km, problem.travel.seconds)
    )
    return replace(problem, travel=MatrixTravel(np.array(problem.places), km, seconds))
