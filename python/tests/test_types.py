"""A column that the model does not use comes back as it was, and Parquet is read in all its forms."""

import datetime
import decimal
import json
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from numpy.testing import assert_allclose, assert_array_equal

import geoweight

pytestmark = pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")


def fit(data: Any, formula: str = "y ~ x1", **options: Any) -> geoweight.Result:
    return geoweight.gwr(formula, data, bandwidth="adaptive:60", **options)


@pytest.fixture
def typed(table: pd.DataFrame) -> pd.DataFrame:
    """A column of each type, whose second cell is null where it can be."""
    cells = {
        "big": pd.array([2**53 + 1, None], "Int64"),
        "huge": pd.array([2**64 - 1, None], "UInt64"),
        "short": pd.array([-7, None], "Int16"),
        "flag": pd.array([True, None], "boolean"),
        "single": np.array([0.1, np.nan], np.float32),
        "code": ["007", None],
        "day": [datetime.date(1969, 2, 28), None],
        "clock": [datetime.time(1, 2, 3, 4), None],
        "stamp": pd.to_datetime(["2020-01-02 03:04:05.000000006", None]),
        "zoned": pd.to_datetime(["2020-01-02 03:04:05.5", None], utc=True),
        "money": [decimal.Decimal("12345678901234567890.10"), None],
        "blob": [b"\0\xff", None],
    }
    return table.join(pd.concat([pd.DataFrame(cells)] * 150, ignore_index=True))


@pytest.fixture
def points(table: pd.DataFrame) -> geopandas.GeoDataFrame:
    places = geopandas.points_from_xy(table["u"], table["v"], crs=27700)
    return geopandas.GeoDataFrame(table[["y", "x1"]], geometry=places)


def test_types_pass_through_output_and_come_from_a_path(typed: pd.DataFrame) -> None:
    expected = pa.table(typed)
    for data in (typed, expected, pl.from_pandas(typed).drop("stamp")):
        fit(data, output="out.parquet")
        written = pq.read_table("out.parquet")
        for name in {*typed.columns} & {*written.column_names} - {"kind", "code", "money"}:
            assert written[name].equals(expected[name]), name
        assert written["money"].to_pylist() == expected["money"].to_pylist()
    typed.to_parquet("in.parquet")
    pd.testing.assert_frame_equal(fit("in.parquet").to_frame()[typed.columns], typed)


def test_parquet_comes_back_exactly(typed: pd.DataFrame) -> None:
    nested = {
        "lists": [[[1, None], []], None, []],
        "record": [{"a": 1, "b": ["x"]}, None, {"a": None, "b": []}],
        "tiny": pa.array([1, None, 3], pa.uint8()),
        "nan": pa.array([np.nan, None, 1.0]),
        "millis": pa.array([1, None, 3], pa.timestamp("ms", "Europe/Oslo")),
        "span": pa.array([1, None, 3], pa.duration("s")),
        "grade": pa.array(pd.Categorical(["low", None, "high"], ["high", "low"], ordered=True)),
    }
    given = pa.table(typed)
    for name, cells in nested.items():
        given = given.append_column(name, pa.concat_arrays([pa.array(cells)] * 100))
    pq.write_table(given, "in.parquet", row_group_size=70, compression="brotli")
    frame = fit("in.parquet", output="out.parquet").to_frame()
    given, written = pq.read_table("in.parquet"), pq.read_table("out.parquet")
    for name in given.column_names:
        assert written[name].type == given[name].type, name
        assert repr(written[name].to_pylist()) == repr(given[name].to_pylist()), name
    names = given.column_names
    assert pl.read_parquet("out.parquet", columns=names).schema == pl.read_parquet("in.parquet").schema
    assert frame["lists"][:3].tolist() == nested["lists"]


def test_a_folder_of_parts(table: pd.DataFrame) -> None:
    table = table.assign(year=np.repeat([9, 10, 11], 100), day=datetime.date(2020, 1, 2))
    table["kind"] = table["year"].map({9: "a/b", 10: "flat"})
    table.to_parquet("parts", partition_cols=["year", "kind"], index=False)
    Path("parts/_SUCCESS").touch()
    result = fit("parts", output="out.parquet")
    assert_array_equal(result["fitted"], fit(table)["fitted"])
    for frame in (result.to_frame(), pd.read_parquet("out.parquet")):
        pd.testing.assert_frame_equal(frame[table.columns], table)
    table[["y"]].to_parquet("parts/other.parquet")
    with pytest.raises(OSError, match="not one table"):
        fit("parts")


@pytest.mark.parametrize(
    "shape",
    [
        "POINT Z (0 0 1)",
        "LINESTRING (0 0, 1 1)",
        "POLYGON ((0 0, 4 0, 0 4, 0 0), (1 1, 1 2, 2 1, 1 1))",
        "MULTIPOINT (0 0, 1 1)",
        "MULTILINESTRING Z ((0 0 1, 1 1 2), (2 2 3, 3 3 4))",
        "MULTIPOLYGON (((0 0, 1 0, 0 1, 0 0)), ((2 2, 3 2, 2 3, 2 2)))",
    ],
)
def test_geoarrow(points: geopandas.GeoDataFrame, shape: str) -> None:
    moved = [shapely.affinity.translate(shapely.from_wkt(shape), it.x, it.y) for it in points.geometry]
    given = points.set_geometry([None, *moved[1:]], crs=points.crs)
    given.to_parquet("in.parquet", geometry_encoding="geoarrow")
    result = fit("in.parquet")
    assert_geodataframe_equal(result.to_frame()[given.columns], given)
    for data in (
        pq.read_table("in.parquet"),
        pl.read_parquet("in.parquet"),
        given.to_arrow(geometry_encoding="geoarrow"),
    ):
        assert_array_equal(fit(data)["fitted"], result["fitted"])


def test_a_box_an_index_and_a_second_geometry_are_no_predictors(points: geopandas.GeoDataFrame) -> None:
    given = points.assign(area=points.buffer(1).set_crs(3857, allow_override=True)).sample(
        frac=1, random_state=1
    )
    given.to_parquet("in.parquet", write_covering_bbox=True)
    expected = fit(given)["fitted"]
    for data in ("in.parquet", pq.read_table("in.parquet"), pl.read_parquet("in.parquet"), given):
        assert_allclose(fit(data, "y ~ .", output="out.parquet")["fitted"], expected)
        written = geopandas.read_parquet("out.parquet")
        assert (written.crs, written["area"].crs) == (given.crs, given["area"].crs)
        assert written["area"].tolist() == given["area"].tolist()
    assert fit("in.parquet", "y ~ . - __index_level_0__").to_frame()["area"].crs == "EPSG:3857"


def test_geometry_without_geoparquets_metadata(points: geopandas.GeoDataFrame) -> None:
    for plain in (points.to_wkb(), points.to_wkt(rounding_precision=-1)):
        plain.to_parquet("in.parquet")
        assert_allclose(fit("in.parquet")["fitted"], fit(points)["fitted"])


@pytest.mark.parametrize("code", ["ESRI:54009", "EPSG:9311", "EPSG:7405"])
def test_a_crs_comes_back(points: geopandas.GeoDataFrame, code: str) -> None:
    given = points.set_crs(code, allow_override=True)
    fit(given, output="out.gpkg")
    assert fit("out.gpkg", output="out.parquet").to_frame().crs == given.crs
    geo = json.loads(pq.read_metadata("out.parquet").metadata[b"geo"])
    assert isinstance(geo["columns"]["geometry"]["crs"], dict)
    assert geopandas.read_parquet("out.parquet").crs == geopandas.read_file("out.gpkg").crs == given.crs


def test_series_are_paired_only_where_their_indexes_agree(table: pd.DataFrame) -> None:
    columns = {name: table[name] for name in ("u", "v", "y", "x1")}
    assert_array_equal(fit(columns)["fitted"], fit(table)["fitted"])
    with pytest.raises(ValueError, match="`x1` and `u` have different indexes"):
        fit(columns | {"x1": table["x1"][::-1]})


def test_values_in_place_of_a_columns_name(table: pd.DataFrame) -> None:
    table["w"] = 1.0 + np.arange(300) % 3
    expected = fit(table, weights="w")["fitted"]
    for data, weights in [
        (table, table.w),
        (table, table.w.to_numpy()),
        (pl.from_pandas(table), list(table.w)),
    ]:
        result = fit(data, weights=weights)
        assert_array_equal(result["fitted"], expected)
        assert "weights" not in result.to_frame().columns
    with pytest.raises(ValueError, match="different indexes"):
        fit(table, weights=table.w[::-1])
    with pytest.raises(TypeError, match=r"name of a column here, not a Series$"):
        fit("in.csv", weights=table.w)


def test_a_dask_frame_is_pointed_to_the_cluster(table: pd.DataFrame) -> None:
    with pytest.raises(TypeError, match=r"geoweight\.cluster\.gwr"):
        fit(dd.from_pandas(table, npartitions=2))
