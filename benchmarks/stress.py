"""The time that `stress` takes on a stored schedule, without other buffers."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

LAUNCHER = Path(__file__).parents[1] / "solver" / "launch.py"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schedule", type=Path, help="a folder that `schedule` wrote")
    parser.add_argument("--runs", type=int, nargs="+", default=[1000, 10_000])
    options = parser.parse_args(argv)
    for runs in options.runs:
        wall_s, cpu_s = _whole_run([f"--schedule={options.schedule}", f"--runs={runs}"])
        print(f"{runs:7,} replays: {wall_s:5.2f} s, {cpu_s:5.2f} s of CPU, from start to exit")


def _whole_run(flags: Sequence[str]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-I", str(LAUNCHER), "stress", *flags, "--skip-buffers"]
        before = os.times()
        began = time.perf_counter()
        subprocess.run([*command, f"--out={out}"], check=True, stdout=subprocess.DEVNULL)
        wall_s, after = time.perf_counter() - began, os.times()
    user_s = after.children_user - before.children_user
    return wall_s, user_s + after.children_system - before.children_system


if __name__ == "__main__":
    main()
