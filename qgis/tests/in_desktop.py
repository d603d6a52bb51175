"""Run by the QGIS desktop: installs the zip, fills in a form, presses Run, and notes what it then sees.

The folder $SESSION has the zip and `counties.gpkg`, and gets `seen.json` and screenshots.
"""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTextEdit
from qgis.utils import iface

faulthandler.enable(sys.__stderr__)
FOLDER = Path(os.environ["SESSION"])


def wait_for(signal: object) -> None:
    loop = QEventLoop()
    signal.connect(loop.quit)
    loop.exec()


def fill_in_and_run(name: str, values: dict[str, object]) -> dict[str, object]:
    """Runs GWR from its form, takes screenshots that start with `name`, and describes the new layer."""
    before = set(QgsProject.instance().mapLayers())
    dialog = processing.createAlgorithmDialog("geoweight:gwr", values)
    dialog.resize(900, 760)
    dialog.show()
    dialog.grab().save(str(FOLDER / f"{name}-form.png"))
    QTimer.singleShot(0, dialog.runButton().click)
    wait_for(dialog.algorithmFinished)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()

    (layer,) = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().refresh()
    wait_for(iface.mapCanvas().mapCanvasRefreshed)
    iface.messageBar().clearWidgets()
    iface.mainWindow().grab().save(str(FOLDER / f"{name}-map.png"))
    seen = {
        "log": log,
        "kind": type(layer).__name__,
        "style": layer.styleManager().currentStyle(),
        "styles": layer.styleManager().styles(),
        "is_legend_open": QgsProject.instance().layerTreeRoot().findLayer(layer).isExpanded(),
    }
    QgsProject.instance().removeMapLayer(layer)
    return seen


def session() -> dict[str, object]:
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "geoweight_qgis.zip"))
    iface.mainWindow().resize(1100, 700)
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    counties = iface.addVectorLayer(str(FOLDER / "counties.gpkg"), "counties", "ogr")
    QgsProject.instance().layerTreeRoot().findLayer(counties).setItemVisibilityChecked(False)
    model = {"INPUT": counties, "RESPONSE": "PctBach", "PREDICTORS": ["PctFB", "PctBlack", "PctRural"]}
    return {
        "features": fill_in_and_run("features", {**model, "DIAGNOSTICS": ["collinearity", "moran"]}),
        "cells": fill_in_and_run("cells", {**model, "GRID": 10000, "MASK": counties}),
        "reports": [Path(result.filename).read_text("utf-8")[:15] for result in resultsList.getResults()],
    }


def main() -> None:
    try:
        (FOLDER / "seen.json").write_text(json.dumps(session()))
    finally:
        if sys.exception():
            traceback.print_exc(file=sys.__stderr__)
        # An orderly exit would ask whether to save the project.
        os._exit(0)


QTimer.singleShot(0, main)
