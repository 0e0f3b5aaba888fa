"""How to start a program clear of QGIS."""

from __future__ import annotations

import os
import subprocess  # nosec B404
from typing import Any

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
