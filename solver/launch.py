"""Run the command line from a plugin folder of any name: `python -I launch.py NAME ...`.

The folder is always loaded as the package `riderelay`, since numba's cache breaks when one file is
imported under two names.
"""

import importlib
import importlib.util
import sys
from pathlib import Path


def _load_package() -> None:
    root = Path(__file__).resolve().parents[1]
    spec = importlib.util.spec_from_file_location(
        "riderelay", root / "__init__.py", submodule_search_locations=[str(root)]
    )
    if spec is None or spec.loader is None:
        sys.exit(f"{root} is not a whole copy of RideRelay. Install the plugin again.")
    sys.modules["riderelay"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["riderelay"])


# Not under the guard below: a spawned worker process runs this file again, and needs the package.
_load_package()

if __name__ == "__main__":
    sys.exit(importlib.import_module("riderelay.solver.cli").main())
