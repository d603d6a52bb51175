"""One QGIS desktop installs the plug-in from its zip. `qgis_process` and this process then use that copy."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from support import GEORGIA, Ran, make_profile, run_and_load

from make_zip import make_zip


@pytest.fixture(scope="session")
def home(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A folder with a profile, and the counties of Georgia as a GeoPackage and a File Geodatabase."""
    folder = tmp_path_factory.mktemp("home")
    os.environ.update(make_profile(folder))
    layer = {"layerName": "counties", "geometryType": "MULTIPOLYGON"}
    gdal.VectorTranslate(folder / "counties.gpkg", GEORGIA, **layer)
    gdal.VectorTranslate(folder / "counties.gdb", GEORGIA, format="OpenFileGDB", **layer)
    return folder


@pytest.fixture(scope="session")
def desktop(home: Path) -> dict[str, Any]:
    """What the desktop showed after the installation and a first run."""
    make_zip(home)
    script = Path(__file__).with_name("in_desktop.py")
    start = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", home, "--code", script]
    environment = {**os.environ, "SESSION": str(home), "QT_QPA_PLATFORM": "xcb"}
    # The limit only ends a desktop that waits for an answer in a dialog.
    subprocess.run(["xvfb-run", "--auto-servernum", *start], env=environment, check=True, timeout=600)
    return json.loads((home / "seen.json").read_text())


@pytest.fixture(scope="session")
def provider(home: Path, desktop: object) -> Iterator[Any]:
    """The installed plug-in's provider, in this process."""
    # These name the file of settings.
    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName("QGIS3")
    application = QgsApplication([], False, str(home / "profiles/default"))
    application.initQgis()
    sys.path.insert(0, str(home / "profiles/default/python/plugins"))
    from processing.core.Processing import Processing

    import geoweight_qgis

    Processing.initialize()
    plugin = geoweight_qgis.classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    QgsProject.instance().clear()
    plugin.unload()


@pytest.fixture
def run(provider: object) -> Callable[..., Ran]:
    """Runs an algorithm, and loads and styles its results as the desktop does."""
    return run_and_load


@pytest.fixture
def counties(home: Path, provider: object) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(home / "counties.gpkg"), "counties")
    return QgsProject.instance().addMapLayer(layer)
