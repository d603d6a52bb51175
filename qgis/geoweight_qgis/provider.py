"""The plug-in, and the provider that it adds to the Processing toolbox."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import program
from .algorithm import ICON, TITLES, Analysis, Unavailable

# The name of the setting that holds the program's path.
PROGRAM = "GEOWEIGHT_PROGRAM"


class Provider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self.problem = ""
        self.version = ""

    def id(self) -> str:
        return "geoweight"

    def name(self) -> str:
        return "geoweight"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def versionInfo(self) -> str:
        return self.version

    def warningMessage(self) -> str:
        return self.problem

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        title = "The geoweight program (if empty, it is searched for)"
        # The check that comes with a setting for a file would refuse an empty one.
        setting = Setting(self.name(), PROGRAM, title, "", valuetype=Setting.FILE, validator=lambda _: None)
        ProcessingConfig.addSetting(setting)
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PROGRAM)

    def loadAlgorithms(self) -> None:
        """Makes the forms from the program's own description. QGIS calls this again when settings change."""
        try:
            found = program.find(str(ProcessingConfig.getSetting(PROGRAM) or ""))
        except program.ProgramError as error:
            self.problem = str(error)
            self.version = ""
            for name in TITLES:
                self.addAlgorithm(Unavailable(name, self.problem))
            return
        self.problem = ""
        self.version = found.version
        for name in TITLES:
            lacking = f"geoweight {found.version} has no `{name}`. {program.HOW_TO_GET_IT}"
            self.addAlgorithm(Analysis(name, found) if name in found.commands else Unavailable(name, lacking))


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
