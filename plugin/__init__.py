"""The part that runs inside QGIS. It imports only `qgis` and the standard library."""
