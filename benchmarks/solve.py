"""Solve a Cordeau or Li & Lim file, and print the routes as JSON."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from instances import as_problem, as_routes, read_instance

from riderelay.solver.solve import solve


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("./dev bench solve", description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=1)
    settings = vars(parser.parse_args(argv))
    instance = read_instance(settings.pop("file"))
    schedule = solve(as_problem(instance, **settings))
    print(json.dumps({"routes": as_routes(instance, schedule), **schedule.facts}))
