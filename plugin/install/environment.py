"""Where the solver's Python is, and how to start it clear of QGIS."""

from __future__ import annotations

import hashlib
import os
import subprocess  # nosec B404
import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings

from ...solver.cache import cache_folder

PLUGIN_FOLDER = Path(__file__).resolve().parents[2]
CHOSEN_PYTHON_KEY = "riderelay/python"

# QGIS points these at its own libraries and data, which the solver's libraries cannot use.
_QGIS_VARIABLES = (
    *("PYTHON", "__PYVENV_LAUNCHER__", "VIRTUAL_ENV"),
    *("PROJ_", "GDAL_", "OGR_", "GEOTIFF_", "QGIS_", "QT_", "OSGEO4W_", "MPLBACKEND"),
    *("LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_"),
)


def child_environment() -> dict[str, str]:
    return {k: v for k, v in os.environ.items() if not k.upper().startswith(_QGIS_VARIABLES)}


def start_options() -> dict[str, Any]:
    """What `subprocess.Popen` needs to start a child clear of QGIS, with no console window."""
    return {
        "env": child_environment(),
        "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0),
    }


def solver_python() -> Path | None:
    """The Python that runs the solver, or None where it has to be installed or updated first."""
    if own := own_python():
        return own if own.is_file() else None
    python = python_in(private_environment())
    try:
        is_current = stamp_file().read_text("utf-8") == release_stamp()
    except (OSError, ValueError):
        return None
    return python if is_current and python.is_file() else None


def own_python() -> Path | None:
    """The Python that the planner has named, to be used in place of the private one."""
    named = os.environ.get("RIDERELAY_PYTHON") or QgsSettings().value(CHOSEN_PYTHON_KEY, "")
    return interpreter(Path(named)) if named else None


def choose_python(python: Path | None) -> None:
    """Remember the planner's own environment. None goes back to the private one."""
    if python is None:
        QgsSettings().remove(CHOSEN_PYTHON_KEY)
    else:
        QgsSettings().setValue(CHOSEN_PYTHON_KEY, str(python))


def interpreter(named: Path) -> Path:
    """An environment may be named by its folder. Links stay: a venv's Python is one."""
    named = named.expanduser().absolute()
    if not named.is_dir():
        return named
    conda_on_windows = named / "python.exe"
    return conda_on_windows if conda_on_windows.is_file() else python_in(named)


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def private_environment() -> Path:
    """Outside the plugin's folder, which QGIS deletes at each upgrade."""
    return cache_folder() / "solver" / "environment"


def stamp_file() -> Path:
    """Written last of all, so that only a whole, tested install has one."""
    return private_environment() / "riderelay-stamp"


def release_stamp() -> str:
    """Changes with the plugin's version and with the libraries that it needs."""
    names = ("metadata.txt", "pyproject.toml", "constraints.txt")
    return hashlib.sha256(b"".join((PLUGIN_FOLDER / n).read_bytes() for n in names)).hexdigest()
