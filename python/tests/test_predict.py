"""Prediction from a result, a pickle and a saved model."""

import pickle
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geoweight

FORMULA = "y ~ x1 + kind"


@pytest.mark.parametrize(
    ("name", "bandwidth"), [("gwr", "adaptive:80"), ("mgwr", "adaptive:80,90,global,200")]
)
@pytest.mark.filterwarnings("ignore:the local model is worse than OLS")
def test_every_way_predicts_the_same(table: pd.DataFrame, name: str, bandwidth: str) -> None:
    known, new = table[:250], table[250:].drop(columns="y")
    result = getattr(geoweight, name)(FORMULA, known, bandwidth=bandwidth, save="option.model")
    assert_allclose(
        result.predict(known)["prediction"],
        result["fitted_original" if name == "mgwr" else "fitted"],
        atol=1e-6,
    )

    expected = result.predict(new, level=0.8).to_frame()
    assert expected.index.equals(new.index)
    result.save("method.model")
    assert Path("method.model").read_bytes() == Path("option.model").read_bytes()
    for model in (pickle.loads(pickle.dumps(result)), "method.model"):
        pd.testing.assert_frame_equal(geoweight.predict(model, new, level=0.8).to_frame(), expected)
    assert_array_equal(result.predict(pl.from_pandas(new)).to_frame()["prediction"], expected["prediction"])

    new.to_csv("new.csv", index=False)
    line = "predict method.model new.csv --level 0.8 -q -o out.csv"
    subprocess.run([sys.executable, "-m", "geoweight", *line.split()], check=True)
    assert_array_equal(pd.read_csv("out.csv")["prediction_upper"], expected["prediction_upper"])


def test_places_in_another_system(counties: geopandas.GeoDataFrame) -> None:
    points = counties.set_geometry(counties.centroid)
    result = geoweight.gwr("PctBach ~ PctFB", points, bandwidth="fixed:200000")
    with pytest.warns(geoweight.GeoweightWarning, match="converted"):
        frame = result.predict(points.to_crs(4326)).to_frame()
    assert frame.crs == "EPSG:4326"
    assert_allclose(frame["prediction"], result["fitted"], rtol=1e-5)


def test_bare_coordinates_are_not_taken_for_predictors(table: pd.DataFrame) -> None:
    result = geoweight.gwr("y ~ x", table.rename(columns={"x1": "x"}))
    with pytest.warns(geoweight.GeoweightWarning, match="coefficients alone"):
        found = result.predict(table[["u", "v"]].to_numpy())
    assert "prediction" not in found
    assert_allclose(found.to_frame()["beta_x"], result["beta_x"], rtol=1e-9)


def test_refusals(table: pd.DataFrame) -> None:
    result = geoweight.gwr(FORMULA, table)
    with pytest.raises(ValueError, match="leave out `coords`"):
        result.predict(table, coords=table[["v", "u"]].to_numpy())
    with pytest.raises(ValueError, match="kind"):
        result.predict(table.drop(columns="kind"))
    with pytest.raises(ValueError, match="only a regression"):
        geoweight.stats("y", table, bandwidth="adaptive:50").predict(table)
    with pytest.raises(TypeError, match="`model` must be"):
        geoweight.predict(table, result)
    with pytest.raises(FileNotFoundError):
        geoweight.predict("absent.model", table)
    with pytest.raises(OSError, match="absent"):
        result.save("absent/prices.model")


def test_a_valuation(counties: pd.DataFrame) -> None:
    sales = counties.assign(half=np.where(counties["X"] < counties["X"].median(), "west", "east"))
    formula = "log(PctBach) ~ PctFB + PctRural"
    fit = geoweight.gwr(formula, sales[40:], coords=("X", "Y"), calibrate=True, folds=2, by="half")
    assert set(fit.summary()["held_out"]["by"]) == {"east", "west"}
    assert_allclose(fit["held_out_median"], np.exp(fit["held_out"]))

    values = fit.predict(sales[:40], parts=True, by="half")
    parts = sum(values[f"part_{term}"] for term in ("Intercept", "PctFB", "PctRural"))
    assert_allclose(np.exp(parts), values["prediction_median"])
    ratios = values["prediction_median"] / sales["PctBach"][:40]
    summary = values.summary()
    assert summary["calibrated"]
    assert summary["held_out"]["cod"] == pytest.approx(100 * (ratios / ratios.median() - 1).abs().mean())
