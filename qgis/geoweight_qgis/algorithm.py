"""One command of the program as a Processing algorithm."""

from __future__ import annotations

import contextlib
import html
import shutil
import uuid
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from . import form
from .form import OUTPUT, OUTPUT_RASTER
from .inputs import Inputs
from .program import Json, Program, ProgramError
from .styles import Styler
from .wording import render

ICON = str(Path(__file__).with_name("icon.svg"))
# The listing's tables need lines that do not wrap.
LISTING = '<pre style="white-space: pre; font-size: small">{}</pre>'

# The commands that the toolbox offers, with their names there.
TITLES = {
    "gwr": "Geographically weighted regression (GWR)",
    "mgwr": "Multiscale GWR (MGWR)",
    "svc": "Regression with random fields (SVC)",
    "compare": "Compare regressions",
    "predict": "Predict from a saved model",
    "stats": "Local summary statistics",
    "pca": "Local principal components",
}

ABOUT_STYLES = (
    "The results load with a style for each map: right-click the layer, and look under Styles. Places that are "
    "not significant are muted. The log has the listing and the warnings, and the report opens from the "
    "Results Viewer."
)


class Named(QgsProcessingAlgorithm):
    """An entry of the toolbox."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return TITLES[self._name]

    def icon(self) -> QIcon:
        return QIcon(ICON)


class Unavailable(Named):
    """Stands for a command while there is no program to run, and says how to get one."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(name)
        self.reason = reason

    def createInstance(self) -> Unavailable:
        return Unavailable(self.name(), self.reason)

    def initAlgorithm(self, _: object = None) -> None:
        """Only the program knows the parameters."""

    def shortHelpString(self) -> str:
        return html.escape(self.reason)

    def canExecute(self) -> tuple[bool, str]:
        return False, self.reason

    def processAlgorithm(self, *_: object) -> Json:
        raise QgsProcessingException(self.reason)


class Analysis(Named):
    def __init__(self, name: str, program: Program) -> None:
        super().__init__(name)
        self.program = program
        self.command = program.commands[name]
        self.entries = form.entries(self.command)

    def createInstance(self) -> Analysis:
        return Analysis(self.name(), self.program)

    def initAlgorithm(self, _: object = None) -> None:
        for entry in self.entries:
            for parameter in entry.parameters():
                self.addParameter(parameter)

    def tags(self) -> list[str]:
        return [self.name(), "geographically weighted", "local", "spatial"]

    def shortDescription(self) -> str:
        return html.escape(TITLES[self.name()] if self.name() == "predict" else self.command.about)

    def shortHelpString(self) -> str:
        lines = [self.shortDescription() + ".", ABOUT_STYLES]
        advanced = Qgis.ProcessingParameterFlag.Advanced
        for parameter in sorted(self.parameterDefinitions(), key=lambda it: bool(it.flags() & advanced)):
            lines.append(f"<b>{html.escape(parameter.description())}</b><br>{parameter.help()}")
        return "\n".join(lines)

    def prepareAlgorithm(self, values: Json, context: QgsProcessingContext, _: QgsProcessingFeedback) -> bool:
        """Reads the form on the main thread, which owns the layers."""
        self.inputs = Inputs(Path(QgsProcessingUtils.tempFolder(context), f"geoweight-{uuid.uuid4().hex}"))
        filled = form.Filled(self, values, context, self.inputs)
        given = {entry.option.name: entry.value(filled) for entry in self.entries}
        self.options = {name: value for name, value in given.items() if value is not None}
        self.call = self._call()
        if "report" in self.options and "data" in self.options:
            self.options.setdefault("title", self.inputs.features["data"].name)
        self.destination = self._destination(filled)
        # Only styles need the check by random fields, which can take longer than the fit.
        self.is_styled = getattr(values.get(self.destination or ""), "destinationProject", None) is not None
        return True

    def _destination(self, filled: form.Filled) -> str | None:
        """Where the local results go. The form offers both places, and a temporary one may go unused."""
        has_cells = "grid" in self.options or "data" not in self.options
        chosen = OUTPUT_RASTER if has_cells and filled.has(OUTPUT_RASTER) else OUTPUT
        unused = OUTPUT if chosen == OUTPUT_RASTER else OUTPUT_RASTER
        if filled.has(unused) and not filled.is_temporary(unused):
            raise QgsProcessingException(
                "Results on cells go either to a raster or to points; skip one of the two outputs."
                if has_cells
                else "“Results on cells” needs a “Cell size”; give one, or skip that output."
            )
        return chosen if filled.has(chosen) else None

    def _call(self) -> list[str]:
        """The run as a command line, for the report. Layers go by name, since a source may hold a password."""
        words = [self.name()]
        for entry in self.entries:
            name = entry.option.name
            if name in self.options and not isinstance(entry, form.Destination):
                words += [self.inputs.with_names(word) for word in _flags(entry, self.options[name])]
        return words

    def processAlgorithm(
        self, values: Json, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Json:
        self.inputs.folder.mkdir(parents=True)
        try:
            if self.destination is not None:
                self.options["output"] = self._output_file(values, context)
            self.inputs.write(context.transformContext(), feedback)
            done = self._run(feedback)
            written = [entry for entry in self.entries if isinstance(entry, form.Destination)]
            results = {
                it.key: self.options[it.option.name] for it in written if it.option.name in self.options
            }
            if self.destination is not None:
                layer = (
                    self._deliver(values, context) if self.destination == OUTPUT else self.options["output"]
                )
                results[self.destination] = layer
                if context.willLoadLayerOnCompletion(layer):
                    details = context.layerToLoadOnCompletionDetails(layer)
                    details.name = f"{self.name()} results"
                    details.setPostProcessor(Styler(done))
            return results
        except ProgramError as error:
            raise QgsProcessingException(str(error)) from error
        finally:
            shutil.rmtree(self.inputs.folder, ignore_errors=True)

    def _output_file(self, values: Json, context: QgsProcessingContext) -> str:
        """Where the program writes. QGIS forgets to load a raster that is named before the run itself."""
        if self.destination == OUTPUT:
            return str(self.inputs.folder / "results.gpkg")
        path = self.parameterAsOutputLayer(values, OUTPUT_RASTER, context)
        if Path(path).suffix.lower() not in (".tif", ".tiff"):
            raise QgsProcessingException("“Results on cells” is a GeoTIFF, so its name must end in .tif.")
        return str(path)

    def _run(self, feedback: QgsProcessingFeedback) -> Json:
        """Runs the program, with its events in the log, and returns the last of them."""
        request = {
            "command": self.name(),
            "options": self.options,
            "call": self.call,
            "styles": self.is_styled,
        }
        stage = ""
        with contextlib.closing(self.program.run(request)) as events:
            for event in () if feedback.isCanceled() else events:
                kind = event["event"]
                if kind == "progress":
                    # Any other event may follow files that are already in place.
                    if feedback.isCanceled():
                        break
                    if event["stage"] != stage:
                        stage = event["stage"]
                        feedback.setProgressText(_sentence(stage))
                    feedback.setProgress(100 * (event["share"] or 0))
                elif kind == "listing":
                    feedback.pushFormattedMessage(LISTING.format(html.escape(event["text"])), event["text"])
                elif kind == "note":
                    feedback.pushInfo(self._worded(event))
                elif kind == "warning":
                    feedback.pushWarning(self._worded(event))
                elif kind == "error":
                    raise QgsProcessingException(self._worded(event))
                elif kind == "done":
                    return event
        raise QgsProcessingException("Cancelled.")

    def _worded(self, event: Json) -> str:
        return self.inputs.with_names(_sentence(render(event["message"], self.command, self.inputs.row)))

    def _deliver(self, values: Json, context: QgsProcessingContext) -> str:
        """Copies the program's results to their destination, which may be anything that QGIS can write."""
        layer = QgsVectorLayer(self.options["output"], "results", "ogr")
        fields = layer.fields()
        # The file's first field is its key, which is of use only if it came with the input.
        rows = self.inputs.features.get("at") or self.inputs.features.get("data")
        has_own_key = rows is not None and "grid" not in self.options and rows.key == fields.at(0).name()
        flags = QgsFeatureSink.SinkFlags()
        if not has_own_key:
            fields.remove(0)
            flags |= QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        crs = layer.crs()
        # A GeoPackage has a stand-in for a missing CRS.
        if (
            rows is not None
            and not rows.source.sourceCrs().isValid()
            and crs.type() == Qgis.CrsType.Engineering
        ):
            crs = rows.source.sourceCrs()
        sink, name = self.parameterAsSink(values, OUTPUT, context, fields, layer.wkbType(), crs, flags)
        if sink is None:
            raise QgsProcessingException(self.invalidSinkError(values, OUTPUT))
        for feature in layer.getFeatures():
            if not has_own_key:
                feature.deleteAttribute(0)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(self.writeFeatureError(sink, values, OUTPUT))
        if not sink.flushBuffer():
            raise QgsProcessingException(self.writeFeatureError(sink, values, OUTPUT))
        return str(name)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _flags(entry: form.Entry, value: Any) -> list[str]:
    """An option as the command line spells it."""
    name = entry.option.name
    if name in ("data", "model"):
        return [value]
    if isinstance(value, bool):
        return [f"--{name}" if value else f"--no-{name}"]
    if entry.option.count == "Repeated":
        return [f"--{name}={one if isinstance(one, str) else '='.join(one)}" for one in value]
    return [f"--{name}", ",".join(value) if isinstance(value, list) else str(value)]
