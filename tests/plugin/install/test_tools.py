import sys

import pytest
from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

from riderelay.plugin.install.tools import ToolError, run


def test_qgis_variables_do_not_reach_a_program(release, feedback, monkeypatch):
    of_qgis = {"PYTHONPATH", "PROJ_LIB", "GDAL_DATA", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"}
    for name in of_qgis:
        monkeypatch.setenv(name, "/qgis")
    names = set(run([sys.executable, "-c", "import os; print(*os.environ)"], feedback).split())
    assert "PATH" in names
    assert not names & of_qgis


def test_the_proxy_of_qgis_is_passed_on(release, feedback):
    network = QgsNetworkAccessManager.instance()
    usual = QNetworkProxy(network.fallbackProxy())
    proxy = QNetworkProxy(QNetworkProxy.ProxyType.HttpProxy, "proxy.example", 3128, "me", "a@b")
    network.setFallbackProxyAndExcludes(proxy, [], [])
    try:
        seen = run([sys.executable, "-c", "import os; print(os.environ['HTTPS_PROXY'])"], feedback)
    finally:
        network.setFallbackProxyAndExcludes(usual, [], [])
    assert seen == "http://me:a%40b@proxy.example:3128"


def test_a_program_that_hangs_is_ended(release, feedback):
    with pytest.raises(ToolError, match="ended with status"):
        run([sys.executable, "-c", "import time; time.sleep(600)"], feedback, seconds=0.1)
