"""RideRelay: paratransit schedules that relay riders between vans and buses."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's way in. The import waits until here, because the solver runs without QGIS."""
    from .plugin.main import RideRelayPlugin

    return RideRelayPlugin(iface)
