"""Running RideRelay's algorithms in QGIS, as a script would and as the dialog does."""

import csv

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)

from riderelay.plugin.resources import SAMPLE
from riderelay.plugin.sample import sample_day

QUICK = {"ITERATIONS": 200, "THREADS": 1}
SAMPLE_DAY = {
    "REQUESTS": str(SAMPLE / "requests.csv"),
    "VEHICLES": str(SAMPLE / "vehicles.csv"),
    "GTFS": str(SAMPLE / "gtfs.zip"),
    "DATE": sample_day()["date"],
    **QUICK,
}


def run(name, feedback=None, **parameters):
    import processing

    return processing.run(f"riderelay:{name}", parameters, feedback=feedback)


def run_and_open(name, **parameters):
    """Every sink is opened in the project: a temporary one, unless it is given."""
    import processing
    from qgis.core import QgsApplication

    algorithm = QgsApplication.processingRegistry().algorithmById(f"riderelay:{name}")
    for sink in algorithm.destinationParameterDefinitions():
        if sink.type() == "sink":
            address = parameters.get(sink.name(), QgsProcessing.TEMPORARY_OUTPUT)
            definition = QgsProcessingOutputLayerDefinition(address, QgsProject.instance())
            parameters[sink.name()] = definition
    return processing.runAndLoadResults(algorithm, parameters, feedback=QgsProcessingFeedback())


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file))
