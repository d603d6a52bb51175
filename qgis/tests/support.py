"""The data, the command line and a QGIS profile, as the tests use them."""

from __future__ import annotations

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsExpressionContextUtils,
    QgsProcessingFeedback,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)

gdal.UseExceptions()

ROOT = Path(__file__).resolve().parents[2]
GEORGIA = ROOT / "crates/geoweight/data/georgia.geojson"
EXAMPLES = ROOT / "examples"
PROGRAM = os.path.abspath(os.environ["GEOWEIGHT"])

MODEL = {"RESPONSE": "PctBach", "PREDICTORS": ["PctFB", "PctBlack", "PctRural"]}
FORMULA = "PctBach ~ PctFB + PctBlack + PctRural"

# QGIS must fetch nothing: no news, versions, plug-ins or fonts.
SETTINGS = """\
[qgis]
checkVersion=false
allowVersionCheck=false

[core]
httpsfeedqgisorg\\disabled=true

[plugin-manager]
automatically-check-for-updates=false

[fonts]
downloadMissingFonts=false

[PythonPlugins]
processing=true
MetaSearch=false
db_manager=false
grassprovider=false

[Processing]
Configuration\\GEOWEIGHT_PROGRAM={program}
"""


def make_profile(folder: Path, program: str = PROGRAM) -> dict[str, str]:
    """Writes the settings of a new user, and returns the environment in which QGIS takes them."""
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(SETTINGS.format(program=program))
    return {"QGIS_CUSTOM_CONFIG_PATH": str(folder), "QT_QPA_PLATFORM": "offscreen", "PROJ_NETWORK": "OFF"}


def command_line(*arguments: object) -> None:
    subprocess.run([PROGRAM, *map(str, arguments)], check=True)


def columns(path: object) -> dict[str, list[object]]:
    """Every field of a file's first layer."""
    source = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    rows = [feature.items() for feature in source.GetLayer(0)]
    return {name: [row[name] for row in rows] for name in rows[0]}


def bands(path: object) -> dict[str, bytes]:
    raster = gdal.Open(str(path))
    every = (raster.GetRasterBand(number + 1) for number in range(raster.RasterCount))
    return {band.GetDescription(): bytes(band.ReadRaster()) for band in every}


@dataclass
class Ran:
    layer: Any
    results: dict[str, Any]
    log: str


def run_and_load(name: str, feedback: QgsProcessingFeedback | None = None, **values: object) -> Ran:
    import processing

    feedback = feedback or QgsProcessingFeedback()
    before = set(QgsProject.instance().mapLayers())
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_RASTER"], "TEMPORARY_OUTPUT")
    results = processing.runAndLoadResults(f"geoweight:{name}", {**outputs, **values}, feedback=feedback)
    (layer,) = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
    return Ran(layer, results, feedback.textLog())


def values_of(layer: QgsVectorLayer, field: str) -> list[Any]:
    return [feature[field] for feature in layer.getFeatures()]


def legend_of_each(layer: QgsVectorLayer) -> list[tuple[str, str]]:
    """The label and the colour under which the present style draws each feature, which must be once."""
    context = QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer = layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    drawn = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        (rule,) = [it for it in renderer.rootRule().rulesForFeature(feature, context) if it.symbol()]
        drawn.append((rule.label(), rule.symbol().color().name()))
    renderer.stopRender(context)
    return drawn
