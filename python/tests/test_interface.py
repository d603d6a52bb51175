"""Python offers what the command line does, in the same words, and gives the same numbers."""

import inspect
import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np
import pandas as pd
import pytest

import geoweight
from geoweight._interface import COMMANDS


def test_every_command_is_a_function() -> None:
    assert COMMANDS.keys() <= set(geoweight.__all__)


def test_the_types_of_the_options_are_up_to_date() -> None:
    """After a change to the options, run `python python/write_options.py`."""
    source = runpy.run_path(str(Path(__file__).parents[1] / "write_options.py"))["source"]
    assert Path(geoweight._options.__file__).read_text() == source()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_typed_and_documented(name: str) -> None:
    function = getattr(geoweight, name)
    types = get_type_hints(get_args(get_type_hints(function)["options"])[0])
    assert set(types) == {option.keyword for option in COMMANDS[name] if option.is_offered}
    for keyword in types:
        assert keyword in inspect.signature(function).parameters
        assert f"\n{keyword} : " in function.__doc__
    assert " --" not in function.__doc__


@pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")
def test_numbers_of_any_type_are_taken(table: pd.DataFrame) -> None:
    usual = geoweight.stats(["y", "x1"], table, trim=0.1, permutations=9, seed=2**64 - 1)
    other = geoweight.stats(
        np.array(["y", "x1"]), table, trim=np.float32(0.1), permutations="9", seed=np.uint64(2**64 - 1)
    )
    assert usual.to_frame().equals(other.to_frame())


SAME_JOBS = [
    ("gwr", "y ~ x1 + kind", {}, []),
    (
        "gwr",
        "y ~ x1 + x2",
        {"global_": ["Intercept", "x2"], "kernel": "gaussian", "bandwidth": "fixed:4.5", "standardize": True},
        ["--global", "Intercept,x2", "-k", "gaussian", "-b", "fixed:4.5", "--standardize"],
    ),
    (
        "gwr",
        "y ~ x1",
        {"metric": "manhattan", "rotation": -30},
        ["--metric", "manhattan", "--rotation", "-30"],
    ),
    ("select", "y ~ x1 + x2", {"diagnostics": ["moran", "leung"]}, ["--diagnostics", "moran,leung"]),
    ("stats", "y,x1", {"permutations": 9, "seed": 5}, ["--permutations", "9", "--seed", "5"]),
    ("pca", "y,x1,x2", {"components": 1, "standardize": False}, ["--components", "1", "--no-standardize"]),
    ("discriminant", "kind ~ x1 + y", {"quadratic": True}, ["--quadratic"]),
    ("autocorrelation", "y", {"neighbors": 6}, ["--neighbors", "6"]),
    ("density", "y", {"values": np.array([-1.5, 2])}, ["--values=-1.5,2"]),
    ("mgwr", "y ~ x1 + x2", {"standardize": False}, ["--no-standardize"]),
]


@pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")
@pytest.mark.parametrize(("name", "first", "options", "flags"), SAME_JOBS)
def test_the_numbers_are_the_command_lines(
    table: pd.DataFrame, name: str, first: str, options: dict[str, Any], flags: list[str]
) -> None:
    table.to_csv("in.csv", index=False)
    line = [
        name,
        "in.csv",
        "-f" if "~" in first else "--vars",
        first,
        "-o",
        "out.csv",
        "--summary",
        "out.json",
    ]
    printed = subprocess.run(
        [sys.executable, "-m", "geoweight", *line, *flags], check=True, capture_output=True, text=True
    )
    result = getattr(geoweight, name)(first, table, **options)

    written = pd.read_csv("out.csv")
    pd.testing.assert_frame_equal(result.to_frame(), written, check_exact=True, check_dtype=False)
    assert result.summary() == json.loads(Path("out.json").read_text())
    assert str(result).startswith(printed.stdout.rstrip())
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary() == result.summary()
    assert copy.plot().svg == result.plot().svg


def test_the_command_line_keeps_its_exit_statuses() -> None:
    for line, status in [("demo gwr -q", 0), ("gwr absent.csv -f y~a", 1), ("gwr --nonsense", 2)]:
        ended = subprocess.run(
            [sys.executable, "-m", "geoweight", *line.split()], capture_output=True, check=False
        )
        assert ended.returncode == status, ended.stderr


def test_simulate_gives_what_it_writes() -> None:
    frame = geoweight.simulate("five-term", rows=50, seed=3, output="made.csv")
    assert np.array_equal(frame, pd.read_csv("made.csv"))
    assert not frame.equals(geoweight.simulate("five-term", rows=50, seed=4))


@pytest.mark.filterwarnings("ignore:the best bandwidth")
def test_the_demo_is_the_command_lines() -> None:
    subprocess.run([sys.executable, "-m", "geoweight", "demo", "-q", "--summary", "demo.json"], check=True)
    assert geoweight.demo().summary() == json.loads(Path("demo.json").read_text())


def test_the_counties_have_names_only_on_request() -> None:
    counties = geoweight.georgia()
    assert counties.drop(columns="geometry").to_numpy(float).shape == (159, 12)
    fit = geoweight.gwr(
        "PctBach ~ . - Latitude - Longitud", counties, coords=("X", "Y"), bandwidth="adaptive:150"
    )
    assert fit.summary()["aicc"] == pytest.approx(843.988978, abs=1e-6)  # The first release gave this.
    assert geoweight.georgia(names=True).set_index("AreaKey")["County"][13121] == "Fulton"
