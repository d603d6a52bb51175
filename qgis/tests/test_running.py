"""The forms, cancelling, and a program that cannot be used."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest
from qgis.core import Qgis, QgsProcessingException, QgsProcessingFeedback, QgsProcessingUtils, QgsVectorLayer
from support import MODEL, PROGRAM, Ran, command_line

Run = Callable[..., Ran]


def test_every_option_of_the_program_is_in_the_form_or_left_to_qgis(provider: Any) -> None:
    from geoweight_qgis.form import LEFT_TO_QGIS

    for algorithm in provider.algorithms():
        assert algorithm.canExecute()[0], algorithm.canExecute()
        offered = {entry.option.name for entry in algorithm.entries}
        others = {option.name for option in algorithm.command.options} - offered - LEFT_TO_QGIS
        assert all(name.endswith("-layer") for name in others)
        parameters = algorithm.parameterDefinitions()
        assert len(parameters) == sum(len(entry.parameters()) for entry in algorithm.entries)
        assert all(parameter.help() and "--" not in parameter.help() for parameter in parameters)


def test_an_option_of_a_later_release_appears_under_advanced(provider: Any) -> None:
    from geoweight_qgis import form

    command = provider.algorithm("gwr").command
    new = replace(command.options[1], name="new-thing", kind="NewKind", heading="Later")
    (parameter,) = form.entries(replace(command, options=[new]))[0].parameters()
    assert (parameter.name(), parameter.description()) == ("NEW_THING", "Later: new thing")
    assert parameter.flags() & Qgis.ProcessingParameterFlag.Advanced


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({}, "Choose a response"),
        ({**MODEL, "FORMULA": "PctBach ~ PctFB"}, "not both"),
        ({**MODEL, "COORDS_X": "X"}, "both x and y"),
        ({**MODEL, "OUTPUT_RASTER": "out.tif"}, "needs a “Cell size”"),
        ({**MODEL, "GRID": 9000, "OUTPUT": "out.gpkg"}, "skip one of the two"),
    ],
)
def test_a_form_that_makes_no_sense_is_refused(
    values: dict[str, Any], reason: str, run: Run, counties: QgsVectorLayer
) -> None:
    feedback = QgsProcessingFeedback()
    with pytest.raises(QgsProcessingException):
        run("gwr", feedback, INPUT=counties, **values)
    assert reason in feedback.textLog()


class CancelAt(QgsProcessingFeedback):
    """Presses Cancel when the run reaches a stage, counted from 1."""

    def __init__(self, stage: int) -> None:
        super().__init__()
        self.stages_left = stage

    def setProgressText(self, _: str) -> None:
        self.stages_left -= 1
        if self.stages_left == 0:
            self.cancel()


@pytest.mark.parametrize("stage", [1, 2], ids=["reading the layer", "running the program"])
def test_cancelling_leaves_no_file(stage: int, run: Run, tmp_path: Path) -> None:
    command_line("simulate", "five-term", "-n", 40000, "-o", tmp_path / "data.gpkg")
    (tmp_path / "out.html").write_text("earlier")
    files = {"OUTPUT": str(tmp_path / "out.gpkg"), "REPORT": str(tmp_path / "out.html")}
    slow = {"FORMULA": "y ~ x1 + x2 + x3 + x4", "QUANTILE": 0.5, "BANDWIDTH": "adaptive:100%", "THREADS": 1}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("gwr", CancelAt(stage), INPUT=str(tmp_path / "data.gpkg"), **slow, **files)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.gpkg", "out.html"]
    assert (tmp_path / "out.html").read_text() == "earlier"
    assert not list(Path(QgsProcessingUtils.tempFolder()).glob("geoweight-*"))


@pytest.fixture
def use_program(provider: Any) -> Iterator[Callable[[object], None]]:
    from processing.core.ProcessingConfig import ProcessingConfig

    def use(path: object) -> None:
        ProcessingConfig.setSettingValue("GEOWEIGHT_PROGRAM", str(path))
        provider.refreshAlgorithms()

    yield use
    use(PROGRAM)


def stand_in(folder: Path, code: str) -> Path:
    path = folder / "geoweight"
    path.write_text(f"#!{sys.executable}\nimport os, sys\n{code}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("sys.exit(2)", "too old.*cargo install"),
        (f"print({json.dumps({'protocol': 99})!r})", "newer than this plug-in"),
    ],
)
def test_a_program_of_another_version_is_named(
    code: str, reason: str, run: Run, use_program: Any, tmp_path: Path
) -> None:
    use_program(stand_in(tmp_path, code))
    with pytest.raises(QgsProcessingException, match=reason):
        run("gwr")


def test_without_a_setting_the_program_is_searched_for(
    provider: Any, use_program: Any, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    use_program("")
    assert "was not found. To get it" in provider.warningMessage()
    (tmp_path / ".cargo/bin").mkdir(parents=True)
    (tmp_path / ".cargo/bin/geoweight").symlink_to(PROGRAM)
    use_program("")
    assert provider.warningMessage() == "" and provider.algorithm("gwr").canExecute()[0]


def test_a_program_that_dies_is_reported(
    run: Run, use_program: Any, counties: QgsVectorLayer, tmp_path: Path
) -> None:
    describe = f"os.execv({PROGRAM!r}, sys.argv) if 'describe' in sys.argv else sys.exit('out of memory')"
    use_program(stand_in(tmp_path, describe))
    with pytest.raises(QgsProcessingException, match="stopped with status 1. out of memory"):
        run("gwr", INPUT=counties, **MODEL)
