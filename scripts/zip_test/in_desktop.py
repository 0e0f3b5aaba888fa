"""Be a new planner in the QGIS desktop: install the ZIP, and schedule the sample twice."""

from __future__ import annotations

import csv
import os
import sys
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis import utils
from qgis.core import Qgis, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QMessageBox, QTextEdit

FOLDER = Path(os.environ["ZIP_TEST_FOLDER"])
Steps = Iterator[None]  # each `yield` lets QGIS get on with its work


def say(text: str) -> None:
    os.write(1, f"{text}\n".encode())  # the desktop keeps `print` for its own console


def expect(condition: object, failure: str) -> None:
    if not condition:
        raise RuntimeError(failure)


def click_run(dialog: Any, what: str) -> Steps:
    outcomes: list[bool] = []
    dialog.algorithmFinished.connect(lambda succeeded, _: outcomes.append(succeeded))
    began = time.monotonic()
    dialog.runButton().click()
    while not outcomes:
        yield
    expect(outcomes[0], dialog.findChild(QTextEdit, "txtLog").toPlainText())
    say(f"{what}: {time.monotonic() - began:.0f} s")


def ids_in(layers: list[Any], column: str) -> set[str]:
    """The requests in the layers that have this column."""
    having = [layer for layer in layers if {"request", column} <= set(layer.fields().names())]
    return {feature["request"] for layer in having for feature in layer.getFeatures()}


def schedule_sample(dialog: Any, plugin_folder: Path, what: str) -> Steps:
    project = QgsProject.instance()
    before = set(project.mapLayers())
    yield from click_run(dialog, what)
    added = [layer for key, layer in project.mapLayers().items() if key not in before]
    served, unserved = ids_in(added, "mode"), ids_in(added, "reason")
    with (plugin_folder / "resources" / "sample" / "requests.csv").open(encoding="utf-8") as file:
        asked = {row["id"] for row in csv.DictReader(file)}
    say(f"  {len(added)} layers, {len(served)} requests served, {len(unserved)} unserved")
    expect(served | unserved == asked, "A request is in neither the legs nor the unserved.")
    expect(ids_in(added, "wait_min"), "Nobody changes between van and bus.")


def new_planner() -> Steps:
    window = utils.iface.mainWindow()
    window.resize(1600, 1000)
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("riderelay-*.zip"))))
    expect("riderelay" in utils.plugins, "The plugin did not start.")
    plugin_folder = Path(sys.modules["riderelay"].__path__[0])
    say(f"QGIS {Qgis.QGIS_VERSION}: installed in {plugin_folder}")

    setup = processing.createAlgorithmDialog("riderelay:setup", {"WHEELS": str(FOLDER / "wheels")})
    setup.show()
    yield from click_run(setup, "Solver installed and compiled")
    setup.close()

    next(a for a in window.findChildren(QAction) if a.text() == "Load sample").trigger()
    yield
    dialog = next(
        widget
        for widget in QApplication.allWidgets()
        if isinstance(widget, QgsProcessingAlgorithmDialogBase) and widget.isVisible()
    )
    yield from schedule_sample(dialog, plugin_folder, "First schedule")
    yield from schedule_sample(dialog, plugin_folder, "Second schedule")
    dialog.close()
    utils.iface.mapCanvas().refresh()
    yield
    while utils.iface.mapCanvas().isDrawing():
        yield
    window.grab().save(str(FOLDER / "desktop.png"))
    say("Passed. The window is in desktop.png, beside the ZIP.")


def advance(steps: Steps) -> None:
    try:
        next(steps)
    except StopIteration:
        os._exit(0)
    except Exception:
        say(traceback.format_exc())
        os._exit(1)
    QTimer.singleShot(500, lambda: advance(steps))


def refuse_questions() -> None:
    """Nobody is there to answer."""
    if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
        say(f"QGIS asked: {box.text()}")
        os._exit(1)


guard = QTimer()
guard.timeout.connect(refuse_questions)
guard.start(1000)
QTimer.singleShot(1000, lambda: advance(new_planner()))
