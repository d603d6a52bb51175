"""Bad input gets an ordinary exception or a warning, in Python's words."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import geoweight

FORMULA = "y ~ x1 + x2"


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"kernal": "gaussian"}, TypeError, "did you mean 'kernel'"),
        ({"max_sweeps": 5}, TypeError, "no option `max_sweeps`: it steers back-fitting"),
        ({"lasso": "yes"}, TypeError, "`lasso` takes True or False"),
        ({"ridge": True}, TypeError, "`ridge` takes a value"),
        ({"kernel": "round"}, ValueError, "'round' for `kernel`"),
        ({"bandwidth": 90}, ValueError, "adaptive:90"),
        ({"bandwidth": "adaptive:900"}, ValueError, "300"),
        ({"ridge": 1, "local_linear": True}, ValueError, "`ridge` cannot be used with `local_linear`"),
        ({"coords": np.zeros((3, 2))}, ValueError, r"shape \(300, 2\)"),
        ({"coords": ("u", "w")}, ValueError, "no column `w`"),
        ({"distances": np.zeros((3, 3))}, ValueError, r"shape \(300, 300\)"),
        ({"at": np.zeros((3, 3))}, ValueError, "two columns"),
        ({"at": 5}, TypeError, "`at` must be"),
        ({"join": "more.csv", "on": "kind"}, ValueError, "merge the frames"),
        ({"penalty": 0.5}, ValueError, "not provided:\n  `lasso`"),
        ({"at": np.zeros((3, 2)), "at_layer": "a"}, ValueError, "`at_layer` is for places in a file"),
        ({"distances": 1 - np.eye(300), "id": "kind"}, ValueError, "`id` labels a file"),
        ({"at": "absent.csv"}, FileNotFoundError, "absent.csv"),
        ({"output": "absent/out.csv"}, OSError, "absent"),
    ],
)
def test_options(table: pd.DataFrame, options: dict[str, Any], kind: type[Exception], message: str) -> None:
    with pytest.raises(kind, match=message) as caught:
        geoweight.gwr(FORMULA, table, **options)
    assert "--" not in str(caught.value)


def test_data(table: pd.DataFrame) -> None:
    with pytest.raises(ValueError, match="did you mean `kind`"):
        geoweight.gwr("y ~ kinds", table)
    with pytest.raises(ValueError, match=r"name them with `coords` \(the columns are y, x1, x2, kind\)"):
        geoweight.gwr(FORMULA, table.drop(columns=["u", "v"]))
    with pytest.raises(ValueError, match="rows"):
        geoweight.gwr(FORMULA, table[:0])
    with pytest.raises(ValueError, match="rename one"):
        geoweight.gwr("y ~ x1", table.rename(columns={"x2": "x1"}))
    with pytest.raises(ValueError, match="`x1` has 2 rows, but `y` has 3"):
        geoweight.gwr(FORMULA, {"y": [1, 2, 3], "x1": [1, 2]})
    with pytest.raises(TypeError, match="formula comes first"):
        geoweight.gwr(table, FORMULA)
    with pytest.raises(TypeError, match="not Series"):
        geoweight.gwr(FORMULA, table["y"])


def test_a_bad_cell_is_named_by_its_index(table: pd.DataFrame) -> None:
    table.loc[4, "x1"] = np.inf
    with pytest.raises(ValueError, match=r"`x1`, row 5 \(index 'r4'\), holds `inf`"):
        geoweight.gwr(FORMULA, table.rename(index="r{}".format))


def test_a_warning_points_at_the_caller(table: pd.DataFrame) -> None:
    with pytest.warns(geoweight.GeoweightWarning, match="lower bound") as caught:
        result = geoweight.gwr(FORMULA, table, min_bandwidth=200)
    assert caught[0].filename == __file__
    assert result.summary()["warnings"] == [str(caught[0].message)]


def test_categories_that_are_numbers(table: pd.DataFrame) -> None:
    table["zone"] = pd.Categorical([1, 2, 5] * 100)
    with pytest.warns(geoweight.GeoweightWarning, match=r"write C\(zone\)"):
        geoweight.gwr("y ~ x1 + zone", table)
    assert len(geoweight.gwr("y ~ x1 + C(zone)", table).summary()["terms"]) == 4


def test_only_options_are_reworded(table: pd.DataFrame) -> None:
    """A user's text that looks like a flag stays as it was written."""
    with pytest.raises(ValueError, match="there is no column `--crs`"):
        geoweight.gwr(FORMULA, table, weights="--crs")
    Path("titled.csv").write_text("Made with --grid\n" + table.to_csv(index=False))
    with pytest.warns(geoweight.GeoweightWarning, match=r"\(`Made with --grid`\); `skip` sets where"):
        geoweight.gwr(FORMULA, "titled.csv")
