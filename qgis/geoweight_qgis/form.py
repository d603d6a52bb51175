"""From the program's typed options to Processing's parameters, and from their values back to options."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter
from qgis.PyQt.QtCore import QVariant

from .inputs import Inputs
from .program import Command, Option
from .wording import MAIN_LABELS, as_html, explain, label, quote

INPUT = "INPUT"
OUTPUT = "OUTPUT"
OUTPUT_RASTER = "OUTPUT_RASTER"

# QGIS opens, decodes and joins the layers, and the log takes the place of the terminal.
LEFT_TO_QGIS = {"layer", "join", "on", "encoding", "delimiter", "skip", "quiet"}
FILE_FILTERS = {
    "report": "HTML files (*.html)",
    "summary": "JSON files (*.json)",
    "tables": "Workbooks (*.xlsx);;CSV files (*.csv);;Markdown (*.md);;LaTeX (*.tex)",
    "save": "Saved models (*.model)",
    "model": "Saved models (*.model);;All files (*.*)",
}
# Enough for the smallest tolerance that is of use.
DECIMALS = 12


@dataclass(frozen=True)
class Filled:
    """A form as the user filled it in, and the place for the layers that it names."""

    algorithm: Any
    values: dict[str, Any]
    context: QgsProcessingContext
    inputs: Inputs

    def has(self, key: str) -> bool:
        value = self._plain(key)
        is_null = isinstance(value, QVariant) and value.isNull()
        return not (value is None or is_null or (isinstance(value, (str, list)) and not value))

    def is_temporary(self, key: str) -> bool:
        name = str(self._plain(key))
        return name == QgsProcessing.TEMPORARY_OUTPUT or name.startswith("memory:")

    def _plain(self, key: str) -> Any:
        """The value, without the wrapper of a destination that is to be loaded."""
        value: Any = self.values.get(key)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            is_fixed = value.sink.propertyType() == Qgis.PropertyType.Static
            return value.sink.staticValue() if is_fixed else value
        return value

    def read(self, kind: str, key: str) -> Any:
        """A value by one of Processing's readers: "Int" is `parameterAsInt`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.values, key, self.context)

    def texts(self, key: str) -> list[str]:
        return list(self.read("Strings", key)) if self.has(key) else []

    def text(self, key: str) -> str:
        return str(self.read("String", key)) if self.has(key) else ""


class Entry:
    """An option's part of a form. This one is a line of text, which suits a kind of any sort."""

    def __init__(self, option: Option, command: Command) -> None:
        self.option = option
        self.key = INPUT if option.name == "data" else option.name.upper().replace("-", "_")
        self.label = label(option)
        self.help = explain(option, command)
        self.is_optional = not option.is_required
        self.is_list = option.count != "One"

    def parameters(self) -> list[Parameter]:
        is_main = self.option.name in MAIN_LABELS or self.option.is_required
        return [described(self.parameter(), self.help, is_main=is_main)]

    def parameter(self) -> Parameter:
        is_repeated = self.option.count == "Repeated"
        title = self.label + (" (one on each line)" if is_repeated else "")
        return QgsProcessingParameterString(
            self.key, title, self.option.default, is_repeated, self.is_optional
        )

    def value(self, filled: Filled) -> Any:
        """What the program is given. None leaves the option out, which a default must be: it may need another."""
        value = self.read(filled) if filled.has(self.key) else None
        return None if str(value) == self.option.default else value

    def read(self, filled: Filled) -> Any:
        text = filled.text(self.key).strip()
        return (text.splitlines() if self.option.count == "Repeated" else text) or None


def described(parameter: Parameter, explanation: str, *, is_main: bool) -> Parameter:
    parameter.setHelp(as_html(explanation))
    if not is_main:
        parameter.setFlags(parameter.flags() | Qgis.ProcessingParameterFlag.Advanced)
    return parameter


def field(key: str, title: str, *, is_list: bool = False, is_optional: bool = True) -> Parameter:
    return QgsProcessingParameterField(
        key, title, parentLayerParameterName=INPUT, allowMultiple=is_list, optional=is_optional
    )


def words(key: str, title: str, choices: list[str], default: str | None, *, is_list: bool) -> Parameter:
    # Scripts and models then hold the words, which outlast a change in their order.
    return QgsProcessingParameterEnum(
        key, title, choices, is_list, default, optional=default is None, usesStaticStrings=True
    )


class Flag(Entry):
    def parameter(self) -> Parameter:
        if self.option.can_be_off:
            return words(self.key, self.label, ["yes", "no"], None, is_list=False)
        return QgsProcessingParameterBoolean(self.key, self.label, False)

    def read(self, filled: Filled) -> Any:
        if self.option.can_be_off:
            return {"yes": True, "no": False}.get(filled.text(self.key))
        return filled.read("Boolean", self.key) or None


class Integer(Entry):
    def parameter(self) -> Parameter:
        default = self.option.default and int(self.option.default)
        kind = Qgis.ProcessingNumberParameterType.Integer
        limits = self.option.range or [0]
        return QgsProcessingParameterNumber(self.key, self.label, kind, default, self.is_optional, *limits)

    def read(self, filled: Filled) -> Any:
        # A seed may need more than the 32 bits of `parameterAsInt`.
        text = filled.text(self.key)
        return int(text) if text.isdecimal() else filled.read("Int", self.key)


class Number(Entry):
    def parameter(self) -> Parameter:
        return number(self.key, self.label, self.option.default, is_optional=self.is_optional)

    def read(self, filled: Filled) -> Any:
        return filled.read("Double", self.key)


def number(key: str, title: str, default: str | None, *, is_optional: bool) -> Parameter:
    kind = Qgis.ProcessingNumberParameterType.Double
    parameter = QgsProcessingParameterNumber(key, title, kind, default and float(default), is_optional)
    if default is None:
        parameter.setMetadata({"widget_wrapper": {"decimals": DECIMALS}})
    return parameter


class Choice(Entry):
    """One word, or a set of them. A list in order, such as a kernel for each term, is offered as one."""

    def parameter(self) -> Parameter:
        is_set = self.option.count == "List"
        return words(self.key, self.label, self.option.choices, self.option.default, is_list=is_set)

    def read(self, filled: Filled) -> Any:
        if self.option.count == "List":
            return [word for text in filled.texts(self.key) for word in text.split(",")]
        return filled.text(self.key)


class Column(Entry):
    def parameter(self) -> Parameter:
        return field(self.key, self.label, is_list=self.is_list, is_optional=self.is_optional)

    def read(self, filled: Filled) -> Any:
        return [quote(name) for name in filled.texts(self.key)] if self.is_list else filled.text(self.key)


class Coordinates(Entry):
    def parameters(self) -> list[Parameter]:
        fields = [field(f"{self.key}_{axis.upper()}", f"{self.label}, {axis}") for axis in "xy"]
        return [described(parameter, self.help, is_main=False) for parameter in fields]

    def value(self, filled: Filled) -> Any:
        names = [filled.text(f"{self.key}_{axis}") for axis in "XY"]
        if any(names) and not all(names):
            raise QgsProcessingException(f"“{self.label}” needs a field for both x and y.")
        return [quote(name) for name in names] if all(names) else None


class Formula(Entry):
    """Lists of fields, or else a formula."""

    def parameters(self) -> list[Parameter]:
        predictors = field("PREDICTORS", "Predictors", is_list=True)
        predictors.setDataType(Qgis.ProcessingFieldParameterDataType.Numeric)
        factors = field("FACTORS", "Factors", is_list=True)
        formula = QgsProcessingParameterString(self.key, "Formula, in place of the lists", optional=True)
        return [
            described(field("RESPONSE", "Response"), "The field to explain.", is_main=True),
            described(predictors, "The fields of numbers that explain it.", is_main=True),
            described(factors, "Fields of classes, which get a term for each but the first.", is_main=True),
            described(formula, self.help, is_main=False),
        ]

    def value(self, filled: Filled) -> Any:
        formula = filled.text(self.key).strip()
        response = filled.text("RESPONSE")
        predictors = filled.texts("PREDICTORS")
        factors = filled.texts("FACTORS")
        if formula and (response or predictors or factors):
            raise QgsProcessingException("Give either a formula, or a response and predictors, but not both.")
        if formula:
            return formula
        if not response:
            raise QgsProcessingException("Choose a response, or give a formula under Advanced.")
        predictors += [name for name, _ in raster_columns(filled)]
        terms = [quote(name) for name in predictors if name not in factors and name != response]
        terms += [f"C({quote(name)})" for name in factors]
        return f"{quote(response)} ~ {' + '.join(terms) or 1}"


class Crs(Entry):
    def parameter(self) -> Parameter:
        return QgsProcessingParameterCrs(self.key, self.label, optional=self.is_optional)

    def read(self, filled: Filled) -> Any:
        return filled.read("Crs", self.key).toWkt(Qgis.CrsWktVariant.Preferred) or None


class Rows(Entry):
    def parameter(self) -> Parameter:
        tables_too = [Qgis.ProcessingSourceType.Vector]
        return QgsProcessingParameterFeatureSource(
            self.key, self.label, tables_too, optional=self.is_optional
        )

    def read(self, filled: Filled) -> Any:
        source = filled.read("Source", self.key)
        if source is None:
            raise QgsProcessingException(filled.algorithm.invalidSourceError(filled.values, self.key))
        # A selection or a filter wraps the layer.
        given = filled.values[self.key]
        whole = {self.key: given.source if hasattr(given, "selectedFeaturesOnly") else given}
        layer = filled.algorithm.parameterAsVectorLayer(whole, self.key, filled.context)
        return filled.inputs.add_features(self.option.name, source, layer)


class Rasters(Entry):
    def parameters(self) -> list[Parameter]:
        kind = Qgis.ProcessingSourceType.Raster
        layers = QgsProcessingParameterMultipleLayers(self.key, self.label, kind, optional=True)
        names = QgsProcessingParameterString("RASTER_NAMES", "Rasters: names", optional=True)
        naming = "A name for each raster in place of its layer's, as in elev,rain:2, where :2 picks a band."
        return [described(layers, self.help, is_main=True), described(names, naming, is_main=False)]

    def value(self, filled: Filled) -> Any:
        pairs = zip(raster_columns(filled), raster_layers(filled))
        return [[name, filled.inputs.add_raster(layer) + band] for (name, band), layer in pairs] or None


def raster_layers(filled: Filled) -> list[Any]:
    return list(filled.read("LayerList", "RASTER")) if filled.has("RASTER") else []


def raster_columns(filled: Filled) -> list[tuple[str, str]]:
    """The name that each raster gives its column, and any band, as `:2`."""
    layers = raster_layers(filled)
    if not filled.text("RASTER_NAMES").strip():
        return [(layer.name(), "") for layer in layers]
    names = [name.strip().partition(":") for name in filled.text("RASTER_NAMES").split(",")]
    if len(names) != len(layers):
        raise QgsProcessingException(f"“Rasters: names” has {len(names)} names for {len(layers)} rasters.")
    return [(name, colon + band) for name, colon, band in names]


class Grid(Entry):
    def parameters(self) -> list[Parameter]:
        side = number(self.key, self.label, None, is_optional=True)
        like = QgsProcessingParameterRasterLayer(f"{self.key}_LIKE", "Other places: cells of", optional=True)
        return [
            described(side, self.help, is_main=True),
            described(like, "Give the results as a raster with the cells of this one.", is_main=False),
        ]

    def value(self, filled: Filled) -> Any:
        like = f"{self.key}_LIKE"
        if filled.has(like) and filled.has(self.key):
            raise QgsProcessingException("Give either a cell size or a raster for the cells, but not both.")
        if filled.has(like):
            return filled.inputs.add_raster(filled.read("RasterLayer", like))
        return filled.read("Double", self.key) if filled.has(self.key) else None


class InputFile(Entry):
    def parameter(self) -> Parameter:
        kinds = FILE_FILTERS.get(self.option.name, "")
        return QgsProcessingParameterFile(self.key, self.label, optional=self.is_optional, fileFilter=kinds)

    def read(self, filled: Filled) -> Any:
        return os.path.abspath(filled.read("File", self.key))


class Destination(Entry):
    """A file or a folder that the program writes by itself."""

    def parameter(self) -> Parameter:
        if self.option.kind == "OutputFolder":
            return QgsProcessingParameterFolderDestination(self.key, self.label, None, True, False)
        kinds = FILE_FILTERS.get(self.option.name, "")
        is_usual = self.option.name == "report"
        return QgsProcessingParameterFileDestination(self.key, self.label, kinds, None, True, is_usual)

    def read(self, filled: Filled) -> Any:
        path = filled.read("FileOutput", self.key)
        return os.path.abspath(path) if path else None


class Results(Entry):
    """The layer of results. The algorithm gives this option its value, since it then loads the file."""

    def parameters(self) -> list[Parameter]:
        features = QgsProcessingParameterFeatureSink(OUTPUT, self.label, optional=True)
        raster = QgsProcessingParameterRasterDestination(OUTPUT_RASTER, "Results on cells", optional=True)
        bands = (
            "A GeoTIFF with a band for each result. It takes the place of the features if there are cells."
        )
        return [described(features, self.help, is_main=True), described(raster, bands, is_main=True)]

    def value(self, filled: Filled) -> Any:
        return None


BY_KIND: dict[str, type[Entry]] = {
    "Flag": Flag,
    "Integer": Integer,
    "Number": Number,
    "Choice": Choice,
    "Column": Column,
    "Coordinates": Coordinates,
    "Formula": Formula,
    "Crs": Crs,
    "Rows": Rows,
    "Rasters": Rasters,
    "Grid": Grid,
    "InputFile": InputFile,
    "Distances": InputFile,
    "Model": InputFile,
    "OutputFile": Destination,
    "OutputFolder": Destination,
}


def entries(command: Command) -> list[Entry]:
    """The parts of a command's form, in its order."""
    order = {name: position for position, name in enumerate(MAIN_LABELS)}
    offered = [it for it in command.options if it.name not in LEFT_TO_QGIS and not it.name.endswith("-layer")]
    offered.sort(key=lambda option: order.get(option.name, len(order)))
    return [_entry_type(option)(option, command) for option in offered]


def _entry_type(option: Option) -> type[Entry]:
    if option.name == "output":
        return Results
    # A word such as `column:NAME` stands for many values, and Processing has no list of numbers.
    is_open = any(":" in word for word in option.choices)
    is_list_of_numbers = option.count != "One" and option.kind in ("Integer", "Number")
    return Entry if is_open or is_list_of_numbers else BY_KIND.get(option.kind, Entry)
