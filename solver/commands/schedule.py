"""`schedule`: a day's requests on vans and buses."""

from __future__ import annotations

from ..inputs.together import read_requests_and_vehicles
from ..parameters import Values
from ..progress import Progress
from ..result import Result
from ..scheduling import schedule_day


def run(values: Values, progress: Progress) -> Result:
    progress(0.0, "Reading the requests and the vans")
    return schedule_day(*read_requests_and_vehicles(values), values, progress)
