"""Data that the tests share."""

from pathlib import Path

import geopandas
import pandas as pd
import pytest

import geoweight


@pytest.fixture
def counties() -> geopandas.GeoDataFrame:
    """Georgia's polygons, with an index that is neither sorted nor made of row numbers."""
    return geoweight.georgia().set_index("AreaKey").iloc[::-1]


@pytest.fixture
def table() -> pd.DataFrame:
    """300 simulated rows, placed by `u` and `v`, with the predictors `x1` and `x2` and the factor `kind`."""
    frame = geoweight.simulate("three-scale", rows=300, layout="random")[["u", "v", "y", "x1", "x2"]]
    return frame.assign(kind=["flat", "house", "barn"] * 100)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.chdir(tmp_path)
