"""The solver. It never imports QGIS, and runs in an environment of its own."""
