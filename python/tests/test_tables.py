"""Every kind of table gives the same fit, and gets its own kind back."""

from collections.abc import Callable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import geoweight

SET = "adaptive:60"
DEGREES = "PctBach ~ PctFB + PctRural"


def fit(data: Any, formula: str = "y ~ x1 + x2", **options: Any) -> geoweight.Result:
    return geoweight.gwr(formula, data, bandwidth=SET, **options)


def points(table: pd.DataFrame, crs: int | None = None) -> geopandas.GeoDataFrame:
    places = geopandas.points_from_xy(table["u"], table["v"], crs=crs)
    return geopandas.GeoDataFrame(table.drop(columns=["u", "v"]), geometry=places)


KINDS: list[tuple[Callable[[pd.DataFrame], Any], type]] = [
    (lambda table: table.convert_dtypes(), pd.DataFrame),
    (lambda table: table.convert_dtypes(dtype_backend="pyarrow"), pd.DataFrame),
    (lambda table: table.astype(object), pd.DataFrame),
    (lambda table: table.astype({"kind": "category"}), pd.DataFrame),
    (points, geopandas.GeoDataFrame),
    (pl.from_pandas, pl.DataFrame),
    (lambda table: pl.from_pandas(table).lazy(), pl.DataFrame),
    (lambda table: pl.from_pandas(table.astype({"kind": "category"})), pl.DataFrame),
    (pa.table, pa.Table),
    (pa.record_batch, pa.Table),
    (lambda table: table.to_records(index=False), pd.DataFrame),
    (lambda table: table.to_dict("list"), pd.DataFrame),
]


@pytest.mark.parametrize(("convert", "returned"), KINDS)
@pytest.mark.filterwarnings("ignore:the local model is worse than OLS")
def test_each_kind_with_gaps(table: pd.DataFrame, convert: Callable[..., Any], returned: type) -> None:
    table["count"] = pd.array(np.arange(300) % 7, dtype="Int32")
    table["even"] = pd.array(np.arange(300) % 2 == 0, dtype="boolean")
    for row, name in enumerate(["x1", "kind", "count", "even"]):
        table.loc[row, name] = None
    formula = "y ~ x1 + kind + count + even"
    complete = fit(table[4:].astype({"count": float, "even": float}), formula)

    with pytest.warns(geoweight.GeoweightWarning, match="4 rows"):
        frame = fit(convert(table), formula).to_frame()
    assert type(frame) is returned
    frame = frame if isinstance(frame, pd.DataFrame) else frame.to_pandas()
    assert list(frame.columns[-len(complete.columns) :]) == list(complete.columns)
    for name in complete.columns:
        assert frame[name][:4].isna().all()
        assert_array_equal(frame[name][4:], complete[name])


def test_polars_and_arrow_get_nulls_and_integers(table: pd.DataFrame) -> None:
    table.loc[0, "y"] = None
    with pytest.warns(geoweight.GeoweightWarning):
        results = [fit(pl.from_pandas(table)).to_frame(), pl.from_arrow(fit(pa.table(table)).to_frame())]
    for frame in results:
        assert frame["significant_x1"].dtype == pl.Int64
        assert frame["significant_x1"].null_count() == frame["beta_x1"].null_count() == 1


def test_arrays(table: pd.DataFrame) -> None:
    expected, xy = fit(table)["fitted"], table[["u", "v"]].to_numpy()
    arrays = {"y": table[["y"]].to_numpy(), "X": table[["x1", "x2"]].to_numpy()}
    result = fit(arrays, "y ~ .", coords=xy)
    assert result.summary()["terms"] == ["Intercept", "X0", "X1"]
    assert_array_equal(result["fitted"], expected)
    assert_array_equal(fit(arrays, "y ~ .", coords=list(zip(*xy.T, strict=True)))["fitted"], expected)
    matrix = table.drop(columns="kind").to_numpy()
    assert_array_equal(fit(matrix, "x2 ~ x3 + x4", coords=("x0", "x1"))["fitted"], expected)


def test_index_geometry_and_crs_are_kept(counties: geopandas.GeoDataFrame) -> None:
    counties = counties.rename_geometry("outline")
    result = fit(counties, DEGREES)
    frame = result.to_frame()
    assert frame.crs == counties.crs == "EPSG:26916"
    assert frame.active_geometry_name == "outline"
    pd.testing.assert_frame_equal(frame[counties.columns], counties)
    assert_allclose(
        result["fitted"], fit(counties.set_geometry(counties.centroid), DEGREES)["fitted"], rtol=1e-9
    )


def test_an_index_may_repeat(table: pd.DataFrame) -> None:
    index = pd.MultiIndex.from_arrays([table["kind"], np.arange(300) % 2])
    frame = fit(table.set_axis(index)).to_frame()
    assert frame.index.equals(index)
    assert_array_equal(frame["fitted"], fit(table)["fitted"])


def test_the_crs_chooses_the_metric(table: pd.DataFrame) -> None:
    expected = fit(table, metric="great-circle")["fitted"]
    assert_array_equal(fit(points(table, 4326))["fitted"], expected)
    assert_array_equal(fit(table, crs="EPSG:4326")["fitted"], expected)
    assert_array_equal(fit(table, crs=points(table, 4326).crs)["fitted"], expected)
    assert fit(points(table, 27700)).summary()["metric"] == "euclidean"


def test_null_and_empty_points_are_left_out(table: pd.DataFrame) -> None:
    for absent in (None, shapely.Point()):
        frame = points(table)
        frame.loc[0, "geometry"] = absent
        with pytest.warns(geoweight.GeoweightWarning, match="1 row"):
            assert_array_equal(fit(frame)["fitted"][1:], fit(table[1:])["fitted"])


def test_geometry_in_arrow_and_polars(counties: geopandas.GeoDataFrame) -> None:
    degrees = counties.to_crs(4326)
    degrees.to_parquet("counties.parquet")
    for data in (degrees.to_arrow(), pyarrow.parquet.read_table("counties.parquet")):
        assert_array_equal(fit(data, DEGREES)["fitted"], fit(degrees, DEGREES)["fitted"])
    binary = pl.from_pandas(pd.DataFrame(counties.to_wkb()))
    for data in (binary, binary.to_pandas(), pd.DataFrame(counties)):
        assert_array_equal(fit(data, DEGREES)["fitted"], fit(counties, DEGREES)["fitted"])


def test_a_file(counties: geopandas.GeoDataFrame) -> None:
    counties.assign(code="007").to_file("counties.shp")
    frame = fit("counties.shp", DEGREES).to_frame()
    assert frame.crs == counties.crs
    assert set(frame["code"]) == {"007"}
    assert_allclose(frame.area, counties.area)
    assert_allclose(frame["fitted"], fit(counties, DEGREES)["fitted"], rtol=1e-9)


def test_a_result_hides_no_input_column(table: pd.DataFrame) -> None:
    table["fitted"] = table["input_fitted"] = 7
    for data in (table, pl.from_pandas(table), pa.table(table)):
        result = fit(data)
        frame = result.to_frame()
        assert_array_equal(frame["fitted"], result["fitted"])
        assert set(np.asarray(frame["input_fitted_2"])) == {7}


def test_codes_for_missing_values(table: pd.DataFrame) -> None:
    table.loc[[0, 1], "x1"] = [-9999, -1]
    with pytest.warns(geoweight.GeoweightWarning, match="2 rows"):
        assert_array_equal(fit(table, na=[-9999, -1])["fitted"][2:], fit(table[2:])["fitted"])


def test_other_places(table: pd.DataFrame) -> None:
    some, expected = table[10:20], fit(table)["beta_x1"][10:20]
    frame = fit(table, at=some).to_frame()
    assert frame.index.equals(some.index)
    assert_allclose(frame["beta_x1"], expected, rtol=1e-9)
    assert_allclose(fit(table, at=some[["u", "v"]].to_numpy())["beta_x1"], expected, rtol=1e-9)
    with pytest.warns(geoweight.GeoweightWarning, match="converted"):
        moved = fit(points(table, 3857), at=points(some, 3857).geometry.to_crs(4326))
    assert_allclose(moved["beta_x1"], expected, rtol=1e-6)


def test_a_grid(counties: geopandas.GeoDataFrame) -> None:
    cells = fit(counties, DEGREES, grid=50_000).to_frame()
    assert cells.crs == counties.crs
    assert_allclose(cells["beta_PctFB"], fit(counties, DEGREES, at=cells.centroid)["beta_PctFB"], rtol=1e-9)


def test_a_matrix_of_distances(table: pd.DataFrame) -> None:
    xy = table[["u", "v"]].to_numpy()
    blocks = np.abs(xy[:, None] - xy).sum(axis=2)
    expected = fit(table, metric="manhattan")["fitted"]
    assert_allclose(fit(table[["y", "x1", "x2"]], distances=blocks)["fitted"], expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:the local model is worse than OLS")
def test_an_ordered_categorical_keeps_its_order(table: pd.DataFrame) -> None:
    order = ["unused", "house", "flat", "barn"]
    ordered = table.astype({"kind": pd.CategoricalDtype(order, ordered=True)})
    enum = pl.from_pandas(table).cast({"kind": pl.Enum(order)})
    for data in (ordered, enum, pa.Table.from_pandas(ordered)):
        assert fit(data, "y ~ x1 + kind").summary()["terms"][2:] == ["kind[flat]", "kind[barn]"]
    assert fit(ordered, "y ~ x1 + C(kind, base=barn)").summary()["terms"][2:] == ["kind[house]", "kind[flat]"]
    unordered = table.astype({"kind": pd.CategoricalDtype(order)})
    assert fit(unordered, "y ~ x1 + kind").summary()["terms"][2:] == ["kind[flat]", "kind[house]"]
    grades = table.assign(grade=pd.Categorical([1, 2, 3] * 100, [3, 1, 2], ordered=True))
    assert fit(grades, "y ~ x1 + C(grade)").summary()["terms"][2:] == ["grade[1]", "grade[2]"]


@pytest.mark.filterwarnings("ignore:the local model is worse than OLS")
def test_dates_of_every_dtype_count_days(table: pd.DataFrame) -> None:
    count = 16_000 + np.arange(300) * 7 % 400
    stamps = pd.Series(pd.to_datetime(count, unit="D"))
    expected = fit(table.assign(count=count), "y ~ x1 + count")["beta_Intercept"]
    zoned = stamps.dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata")
    for dates in (stamps, stamps.dt.date, zoned):
        frame = table.assign(date=dates)
        frame.to_parquet("dated.parquet")
        for data in (frame, pl.from_pandas(frame), pa.Table.from_pandas(frame), "dated.parquet"):
            assert_allclose(fit(data, "y ~ x1 + days(date)")["beta_Intercept"], expected, rtol=1e-9)
