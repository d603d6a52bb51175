"""Every algorithm through `qgis_process`, against the command line."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest
from support import FORMULA, MODEL, columns, command_line, make_profile

VARIABLES = {"VARS": ["PctFB", "PctBlack", "PctRural"], "BANDWIDTH": "adaptive:60"}
VARIABLE_FLAGS = ["--vars", "PctFB,PctBlack,PctRural", "-b", "adaptive:60"]
RUNS = {
    "gwr": ({**MODEL, "KERNEL": "gaussian", "LEVEL": 0.9}, ["-f", FORMULA, "-k", "gaussian", "--level", 0.9]),
    "mgwr": ({**MODEL, "STANDARDIZE": "no"}, ["-f", FORMULA, "--no-standardize"]),
    "svc": ({"FORMULA": FORMULA, "INTERVALS": True}, ["-f", FORMULA, "--intervals"]),
    "compare": ({**MODEL, "FOLDS": 2}, ["-f", FORMULA, "--folds", 2]),
    "predict": ({}, []),
    "stats": ({**VARIABLES, "PERMUTATIONS": 19}, [*VARIABLE_FLAGS, "--permutations", 19]),
    "pca": (VARIABLES, VARIABLE_FLAGS),
}
# A geodatabase rounds its shapes to a grid, so these columns place the rows.
PLACES = {"COORDS_X": "X", "COORDS_Y": "Y"}


def qgis_process(name: str, inputs: dict[str, Any], **environment: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        ["qgis_process", "run", f"geoweight:{name}", "-"],
        input=json.dumps({"inputs": inputs}),
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.usefixtures("desktop")
@pytest.mark.parametrize("file", ["counties.gpkg", "counties.gdb"])
@pytest.mark.parametrize("name", RUNS)
def test_the_numbers_are_the_command_lines(name: str, file: str, home: Path, tmp_path: Path) -> None:
    values, flags = RUNS[name]
    data = [home / "counties.gpkg"]
    if file.endswith(".gdb"):
        values = {**values, **PLACES}
        data += ["--coords", "X,Y"]
    if name == "predict":
        model = tmp_path / "georgia.model"
        command_line("gwr", *data, "-f", FORMULA, "--save", model)
        values = {**values, "MODEL": str(model)}
        data.insert(0, model)
    command_line(name, *data, *flags, "-o", tmp_path / "plain.gpkg", "--summary", tmp_path / "plain.json")

    files = {
        "OUTPUT": tmp_path / "out.gpkg",
        "SUMMARY": tmp_path / "out.json",
        "REPORT": tmp_path / "out.html",
    }
    files = {key: str(path) for key, path in files.items()}
    ran = qgis_process(name, {"INPUT": f"{home / file}|layername=counties", **values, **files})
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["results"] == files
    ours = columns(tmp_path / "out.gpkg")
    plain = columns(tmp_path / "plain.gpkg")
    assert len(plain) > len(columns(home / "counties.gpkg"))
    assert ours == (plain if file.endswith(".gpkg") else {"OBJECTID": list(range(1, 160)), **plain})
    assert (tmp_path / "out.json").read_text() == (tmp_path / "plain.json").read_text()
    assert "<h1>counties" in (tmp_path / "out.html").read_text("utf-8")


@pytest.mark.usefixtures("desktop")
def test_a_missing_program_says_how_to_get_it(home: Path, tmp_path: Path) -> None:
    environment = make_profile(tmp_path, program=str(tmp_path / "geoweight"))
    (tmp_path / "profiles/default/python").symlink_to(home / "profiles/default/python")
    enable = ["qgis_process", "plugins", "enable", "geoweight_qgis"]
    subprocess.run(enable, env={**os.environ, **environment}, check=True)
    ran = qgis_process("gwr", {"INPUT": str(home / "counties.gpkg"), **MODEL}, **environment)
    assert ran.returncode != 0
    assert "cargo install" in ran.stdout + ran.stderr
