"""What a dialog starts with, where the project holds the obvious answer. Scripts get none of it."""

from __future__ import annotations

from qgis import utils
from qgis.core import QgsProject

from ...solver.parameters import Kind, Parameter
from ..results import current_result, find_results
from .base import is_desktop_thread


def suggestion(parameter: Parameter) -> str | bool | None:
    if not is_desktop_thread():
        return None
    if parameter.name == "BASELINE":  # a planner should always see both sides
        return True
    project = QgsProject.instance()
    if parameter.kind is Kind.RESULT and parameter.required:
        schedule = current_result(project, utils.iface.activeLayer(), "schedule")
        return str(schedule.run.folder) if schedule else None
    if parameter.name == "CHECKED":  # so that a point which the planner has moved stays moved
        places = (result.layers.get("places") for result in find_results(project, "geocode"))
        return next((layer.id() for layer in places if layer is not None), None)
    return None
