"""Hands the solver what the planner sees in an input layer.

A file that QGIS adds nothing to goes by its path, and so is read as on the command line. Anything
else goes as a GeoPackage copy of the rows in view.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime, QUrl, QUrlQuery

from ...solver.errors import CancelledError, InputError, OutputError
from ...solver.parameters import Parameter
from ..compat import text_field
from .values import Parameters, absolute, plain

_SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_STREET_FILES = (".osm", ".osm.gz", ".osm.bz2", ".pbf", ".graphml")
_TIME_FORMATS = {QDate: "yyyy-MM-dd", QTime: "HH:mm:ss", QDateTime: "yyyy-MM-dd HH:mm:ss"}
_TIME_TYPES = (14, 15, 16)  # Qt's numbers for those three, the same in every version


@dataclass(frozen=True)
class FileInput:
    address: str  # PATH or PATH|layername=NAME

    @property
    def reference(self) -> str | None:
        return self.address

    def hand_over(self, copy: Path, feedback: QgsProcessingFeedback) -> str:
        return self.address


@dataclass(frozen=True)
class LayerInput:
    source: QgsProcessingFeatureSource
    title: str
    reference: str | None  # what names the same rows in a later run, if anything does
    is_selection: bool = False
    as_typed: QgsVectorLayerFeatureSource | None = None  # a text file's cells, left as text
    row_number: str | None = None  # the column that a GeoPackage adds of its own

    def hand_over(self, copy: Path, feedback: QgsProcessingFeedback) -> str:
        fields = self._fields()
        names = self.source.fields().names()
        columns = [(field.name(), field.isNumeric()) for field in fields]
        typed = self._typed_cells()
        writer = self._writer(copy, fields)
        for feature in self._features():
            if feedback.isCanceled():
                raise CancelledError("Cancelled.")
            row = QgsFeature(fields)
            row.setGeometry(feature.geometry())
            cells = {**dict(zip(names, feature.attributes())), **typed.get(feature.id(), {})}
            row.setAttributes([_storable(cells[name], is_number) for name, is_number in columns])
            if not writer.addFeature(row):
                raise self._failure(writer)
        if not writer.flushBuffer():
            raise self._failure(writer)
        del writer  # closes the file
        return f"{copy}|title={self.title.replace('|', '/')}"

    def _features(self) -> Iterable[QgsFeature]:
        # A trip from a place to itself is an invalid line to QGIS, but the solver's to explain.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = self.source.getFeatures(QgsFeatureRequest(), unchecked)
        if self.is_selection:  # which comes in no fixed order; unsaved rows count down from -1
            return sorted(features, key=lambda feature: (feature.id() < 0, abs(feature.id())))
        return features

    def _typed_cells(self) -> dict[int, dict[str, Any]]:
        if self.as_typed is None:
            return {}
        features = self.as_typed.getFeatures(QgsFeatureRequest())
        return {f.id(): dict(zip(f.fields().names(), f.attributes())) for f in features}

    def _fields(self) -> QgsFields:
        """Times go as text, which no time zone can shift. No width or precision may cut a cell."""
        fields = QgsFields()
        for field in self.source.fields():
            is_text = self.as_typed is not None or _type_number(field) in _TIME_TYPES
            name = field.name()
            if name != self.row_number:
                fields.append(text_field(name) if is_text else QgsField(name, field.type()))
        return fields

    def _writer(self, copy: Path, fields: QgsFields) -> QgsVectorFileWriter:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        options.fileEncoding = "UTF-8"
        # The usual names, fid and geom, may be columns of the planner's.
        key = "fid" if fields.lookupField("fid") < 0 else "_row_"
        options.layerOptions = [f"FID={key}", "GEOMETRY_NAME=_shape_", "SPATIAL_INDEX=NO"]
        shape, crs = self.source.wkbType(), self.source.sourceCrs()
        writer = QgsVectorFileWriter.create(
            str(copy), fields, shape, crs, QgsCoordinateTransformContext(), options
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise self._failure(writer)
        return writer

    def _failure(self, writer: QgsVectorFileWriter) -> OutputError:
        return OutputError(
            f"{self.title} could not be copied for the solver: {writer.errorMessage()}"
        )


Input = Union[FileInput, LayerInput]


def take_input(
    algorithm: QgsProcessingAlgorithm,
    parameter: Parameter,
    parameters: Parameters,
    context: QgsProcessingContext,
) -> Input | None:
    """Call it on the thread that owns the layers. `hand_over` may then run on any."""
    value = plain(parameters.get(parameter.name), context)
    if value is None:
        return None
    if address := unopened_file(value, context):
        return FileInput(address)
    source = algorithm.parameterAsSource(parameters, parameter.name, context)
    layer = _layer(value, context)
    if source is None or layer is None:
        raise InputError(f"{parameter.name} ({parameter.label}) could not be opened as a table.")
    is_selection = getattr(value, "selectedFeaturesOnly", False)
    if is_selection and not layer.selectedFeatureCount():
        raise InputError(
            f"Nothing is selected in {layer.name()}. Select some rows, or turn off "
            "'Selected features only'."
        )
    if not _is_narrowed(value) and (address := _original_file(layer)):
        return FileInput(address)
    reference = None if _is_narrowed(value) else layer.id()
    row_number = "fid" if layer.fields().indexOf("fid") in layer.primaryKeyAttributes() else None
    return LayerInput(source, layer.name(), reference, is_selection, _as_typed(layer), row_number)


def unopened_file(value: Any, context: QgsProcessingContext) -> str | None:
    """The address of a file that is no layer of the project. QGIS need not be able to read it."""
    if _is_narrowed(value):
        return None
    name = _unwrapped(value, context)
    if not isinstance(name, str) or QgsProcessingUtils.mapLayerFromString(name, context, False):
        return None
    path, *options = name.split("|")
    if not Path(absolute(path)).exists() or any(not o.startswith("layername=") for o in options):
        return None
    return "|".join([absolute(path), *options])


def _unwrapped(value: Any, context: QgsProcessingContext) -> Any:
    is_wrapped = isinstance(value, QgsProcessingFeatureSourceDefinition)
    return plain(value.source, context) if is_wrapped else value


def _layer(value: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    found = _unwrapped(value, context)
    if isinstance(found, str):
        found = QgsProcessingUtils.mapLayerFromString(found, context)
    return found if isinstance(found, QgsVectorLayer) else None


def _is_narrowed(value: Any) -> bool:
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit != -1
        or getattr(value, "filterExpression", "")
    )


def _original_file(layer: QgsVectorLayer) -> str | None:
    """The layer's address, if it is a spreadsheet or street file that QGIS shows just as it is."""
    if layer.providerType() not in ("ogr", "delimitedtext"):
        return None
    has_own_fields = layer.fields().names() == layer.dataProvider().fields().names()
    if layer.isModified() or layer.subsetString() or not has_own_fields:
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(absolute(parts.get("path") or ""))
    name = path.name.lower()
    if path.is_file() and name.endswith(_STREET_FILES):
        return str(path)
    # Where QGIS has made a geometry of some columns, it alone knows which, and their CRS.
    if not path.is_file() or not name.endswith(_SHEETS) or layer.isSpatial():
        return None
    has_sheets = name.endswith((".xlsx", ".xlsm", ".xls", ".ods"))
    sheet = parts.get("layerName") if has_sheets else None
    return f"{path}|layername={sheet}" if sheet else str(path)


def _as_typed(layer: QgsVectorLayer) -> QgsVectorLayerFeatureSource | None:
    """A delimited text layer shows 007 as 7. Open its file again, without guessing at types."""
    if layer.providerType() != "delimitedtext":
        return None
    url = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(url)
    for key in ("detectTypes", "field", "subset", "watchFile"):
        query.removeAllQueryItems(key)
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    twin = QgsVectorLayer(bytes(url.toEncoded()).decode(), layer.name(), "delimitedtext")
    return QgsVectorLayerFeatureSource(twin) if twin.isValid() else None


def _type_number(field: QgsField) -> int:
    return int(getattr(field.type(), "value", field.type()))


def _storable(cell: Any, is_number: bool) -> Any:
    if is_number and isinstance(cell, str):  # an unsaved row's key reads "Autogenerate"
        return None
    time_format = _TIME_FORMATS.get(type(cell))
    return cell if time_format is None else cell.toString(time_format) or None
