"""Comparisons of models, conditions on rows, and saved tables."""

import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoweight

pytestmark = pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")


def test_a_condition_leaves_the_other_rows_of_a_frame_empty(table: pd.DataFrame) -> None:
    table.index = table.index[::-1]
    some = geoweight.gwr("y ~ x1", table, where="kind != 'barn'").to_frame()
    alone = geoweight.gwr("y ~ x1", table[table.kind != "barn"]).to_frame()
    pd.testing.assert_series_equal(some.beta_x1, alone.beta_x1.reindex(table.index))


def test_a_comparison_saves_its_tables_with_every_digit(table: pd.DataFrame) -> None:
    result = geoweight.compare("y ~ x1 + x2", table, models=["ols", "gwr"], folds=3, tables="asked-{}.csv")
    assert np.array_equal(result["gwr_beta_x1"], geoweight.gwr("y ~ x1 + x2", table)["beta_x1"])
    copy = pickle.loads(pickle.dumps(result))
    copy.save_tables("later-{}.csv")
    copy.save_tables("later.xlsx")
    assert Path("later-model-comparison.csv").read_text() == Path("asked-model-comparison.csv").read_text()

    fit = pd.read_csv("later-model-comparison.csv", index_col=0)
    aicc = result.summary()["models"]["gwr"]["aicc"]
    assert fit.loc["AICc", "GWR"] == pytest.approx(aicc, rel=1e-14)
    with zipfile.ZipFile("later.xlsx") as workbook:
        assert f"<v>{aicc}</v>" in workbook.read("xl/worksheets/sheet1.xml").decode()
    with pytest.raises(ValueError, match="xlsx"):
        copy.save_tables("later.pdf")
