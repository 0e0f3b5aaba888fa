"""`schedule`: a day's requests on vans and buses."""

from __future__ import annotations

from ..loading import load_problem
from ..outputs.schedule_result import schedule_result
from ..parameters import Values
from ..progress import Progress, Stage
from ..result import Result
from ..solve import solve


def run(values: Values, progress: Progress) -> Result:
    problem = load_problem(values, Stage(progress, 0.0, 0.1))
    schedule = solve(problem, Stage(progress, 0.1, 0.95))
    progress(0.95, "Drawing the schedule")
    return schedule_result(problem, schedule)
