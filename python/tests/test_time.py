"""Models in space and time, from data frames."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoweight

FORMULA = "y ~ x1 + x2"


@pytest.fixture(scope="module")
def sales() -> pd.DataFrame:
    frame: pd.DataFrame = geoweight.simulate("space-time", layout="random")
    return frame.assign(sold=pd.Timestamp("2019-01-01") + pd.to_timedelta(frame["t"], unit="D"))


def test_every_kind_of_date_counts_in_days(sales: pd.DataFrame) -> None:
    expected = geoweight.gwr(FORMULA, sales, time="t", bandwidth="adaptive:120", time_bandwidth=365.25)
    stamps = sales["sold"]
    for dates in (stamps, stamps.dt.date, stamps.dt.tz_localize("UTC"), stamps.dt.strftime("%d %b %Y")):
        fit = geoweight.gwr(
            FORMULA, sales.assign(sold=dates), time="sold", bandwidth="adaptive:120", time_bandwidth="1y"
        )
        np.testing.assert_allclose(fit["beta_x2"], expected["beta_x2"], rtol=1e-9)
        assert fit.summary()["time_unit"] == "days"


def test_a_missing_date_leaves_its_row_out(sales: pd.DataFrame) -> None:
    with pytest.warns(geoweight.GeoweightWarning, match="sold"):
        fit = geoweight.gwr(FORMULA, sales.assign(sold=sales["sold"].where(sales.index != 3)), time="sold")
    assert np.flatnonzero(np.isnan(fit["beta_x2"])).tolist() == [3]


def test_a_multiscale_fit_values_at_a_date(sales: pd.DataFrame, tmp_path: Path) -> None:
    fit = geoweight.mgwr(FORMULA, sales, time="sold", time_bandwidth=["global", "global", "auto"])
    assert fit.summary()["varies"]["x2"] == "temporal"
    # The slope of x2 is 2 after 300 days, and 0 after 900.
    for day, slope in [(datetime.date(2019, 10, 28), 2), (pd.Timestamp("2021-06-19"), 0)]:
        valued = fit.predict(sales.drop(columns="sold"), at_time=day)
        np.testing.assert_allclose(valued["beta_original_x2"], slope, atol=0.35)
    fit.report(tmp_path / "page.html")
    assert "changes over time" in (tmp_path / "page.html").read_text()
