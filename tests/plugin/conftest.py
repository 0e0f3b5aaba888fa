"""The plugin in real QGIS, with the real solver as its child."""

import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QThreadPool
from qgis_runs import SAMPLE_DAY, run

from riderelay.plugin.main import RideRelayPlugin


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing, qgis_canvas):
    # Nobody looks at this map, and a thread that still draws it when QGIS exits can crash the run.
    qgis_canvas.setRenderFlag(False)
    plugin = RideRelayPlugin(None)
    plugin.initProcessing()
    yield qgis_app.processingRegistry().providerById("riderelay")
    plugin.unload()


@pytest.fixture
def project(provider):
    yield QgsProject.instance()
    QThreadPool.globalInstance().waitForDone()  # any drawing, before its layers go
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def sample_result(provider, tmp_path_factory):
    """The folder of the sample's schedule. Copy it before you change it."""
    folder = tmp_path_factory.mktemp("sample") / "schedule"
    run("schedule", **SAMPLE_DAY, OUT=str(folder))
    return folder
