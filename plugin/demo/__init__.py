"""`./dev demo`: the sample, scheduled and drawn by QGIS without a window."""
