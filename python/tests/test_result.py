"""What can be done with a result."""

import dataclasses
import pickle
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import geoweight

FORMULA = "y ~ x1 + x2"


def test_nothing_changes_a_result(table: pd.DataFrame) -> None:
    result = geoweight.gwr(FORMULA, table)
    before = result.to_frame().copy(), result.summary()["aicc"]
    table.loc[:, "x1"] = 0.0
    result.summary()["aicc"] = 0
    frame = result.to_frame()
    frame.loc[:, ["y", "fitted"]] = 0.0
    with pytest.raises(ValueError, match="read-only"):
        result["fitted"][0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.columns = ()
    pd.testing.assert_frame_equal(result.to_frame(), before[0])
    assert result.summary()["aicc"] == before[1]


def test_a_pickled_result_is_whole(table: pd.DataFrame, counties: geopandas.GeoDataFrame) -> None:
    counties.to_file("counties.geojson")
    results = [geoweight.gwr(FORMULA, data) for data in (table, pl.from_pandas(table), pa.table(table))]
    results += [
        geoweight.mgwr("PctBach ~ PctFB", data, bandwidth="adaptive:50,90")
        for data in (counties, "counties.geojson")
    ]
    for result in results:
        copy = pickle.loads(pickle.dumps(result))
        assert copy.to_frame().equals(result.to_frame())
        assert (copy.summary(), str(copy), copy.plot().svg) == (
            result.summary(),
            str(result),
            result.plot().svg,
        )


def test_columns_by_name(table: pd.DataFrame) -> None:
    result = geoweight.gwr(FORMULA, table)
    assert "beta_x1" in result
    assert_array_equal(result["residual"], table["y"] - result["fitted"])
    with pytest.raises(KeyError, match="did you mean 'beta_x1'"):
        result["beta_X1"]


def test_figures_are_the_command_lines(counties: geopandas.GeoDataFrame) -> None:
    result = geoweight.gwr("PctBach ~ PctFB + log(TotPop90)", counties, figures="drawn")
    for what, file in [
        (None, "maps-estimate"),
        ("local_r2", "map-local_r2"),
        ("log(TotPop90)", "map-beta_log-TotPop90"),
        ("criterion", "criterion"),
    ]:
        assert result.plot(what)._repr_mimebundle_() == {
            "image/svg+xml": Path(f"drawn/{file}.svg").read_text()
        }
    result.plot().save("map.svg")
    assert ElementTree.parse("map.svg").getroot().tag.endswith("svg")
    with pytest.raises(ValueError, match=r"\.svg or \.png"):
        result.plot().save("map.jpg")
    with pytest.raises(ValueError, match="there are .*local_r2"):
        result.plot("nothing")


def test_users_text_stays_text(table: pd.DataFrame) -> None:
    result = geoweight.gwr("y ~ `<b>x`", table.rename(columns={"x1": "<b>x"}))
    result.report("page.html", title="Rents & <i>rates")
    page = Path("page.html").read_text()
    assert "Rents &amp; &lt;i&gt;rates" in page
    assert "geoweight.gwr(" in page
    for view in (page, result._repr_html_()):
        assert "&lt;b&gt;x" in view
        assert "<b>x" not in view


def test_output_holds_every_column(counties: geopandas.GeoDataFrame) -> None:
    result = geoweight.gwr("PctBach ~ PctFB", counties.to_crs(4326), output=Path("out.geojson"))
    written = geopandas.read_file("out.geojson")
    assert set(written.columns) == set(result.to_frame().columns)
    assert_array_equal(written["fitted"], result["fitted"])


def test_a_large_figure_is_shown_as_png(table: pd.DataFrame, monkeypatch: pytest.MonkeyPatch) -> None:
    figure = geoweight.gwr(FORMULA, table, sweep=[40, 80]).plot("sweep-x1")
    figure.save("maps.png")
    assert Path("maps.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setattr("geoweight._figure.LARGE", len(figure.svg) - 1)
    assert figure._repr_mimebundle_() == {"image/png": Path("maps.png").read_bytes()}
