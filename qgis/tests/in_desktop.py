"""Run by the QGIS desktop: installs the zip, fills in a form, presses Run, and notes what it then sees.

The folder $SESSION has the zip and `counties.gpkg`, and gets `seen.json` and three screenshots.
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


def session() -> dict[str, object]:
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "geoweight_qgis.zip"))
    iface.mainWindow().resize(1100, 700)
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    counties = iface.addVectorLayer(str(FOLDER / "counties.gpkg"), "counties", "ogr")
    model = {"INPUT": counties, "RESPONSE": "PctBach", "PREDICTORS": ["PctFB", "PctBlack", "PctRural"]}
    dialog = processing.createAlgorithmDialog("geoweight:gwr", {**model, "DIAGNOSTICS": ["collinearity"]})
    dialog.resize(900, 760)
    dialog.show()
    dialog.grab().save(str(FOLDER / "form.png"))

    QTimer.singleShot(0, dialog.runButton().click)
    wait_for(dialog.algorithmFinished)
    dialog.grab().save(str(FOLDER / "log.png"))
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    (layer,) = [it for it in QgsProject.instance().mapLayers().values() if it is not counties]
    iface.mapCanvas().zoomToFullExtent()
    iface.mapCanvas().refresh()
    wait_for(iface.mapCanvas().mapCanvasRefreshed)
    iface.messageBar().clearWidgets()
    iface.mainWindow().grab().save(str(FOLDER / "map.png"))
    return {
        "log": log,
        "fields": layer.fields().names(),
        "style": layer.styleManager().currentStyle(),
        "is_legend_open": QgsProject.instance().layerTreeRoot().findLayer(layer).isExpanded(),
        "styles": layer.styleManager().styles(),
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
