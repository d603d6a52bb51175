"""We read the Parquet that Arrow and GeoPandas write, and they read ours."""

import datetime
import decimal
import json

import geopandas
import pandas
import pyarrow.parquet
from common import GEORGIA, Case, rows
from geopandas.testing import assert_geodataframe_equal

UNLISTED = "+proj=aea +lat_0=31 +lon_0=-83 +lat_1=30 +lat_2=35 +datum=NAD83"


def counties(crs):
    table = pandas.read_csv(GEORGIA)
    points = geopandas.points_from_xy(table.X, table.Y, table.PctFB)
    return geopandas.GeoDataFrame(table, geometry=points, crs=crs)


class Parquet(Case):
    def test_every_compression(self):
        for codec in ["none", "snappy", "gzip", "zstd", "lz4", "brotli"]:
            source = self.folder / "table.parquet"
            pandas.read_csv(GEORGIA).to_parquet(source, compression=codec, row_group_size=50)
            self.assert_results(rows(self.gwr(source, "out.csv", "--coords", "X,Y")))

    def test_columns_geometry_and_crs_come_back(self):
        given = counties("EPSG:26916")
        given["geometry"] = given.buffer(500).force_3d(7)
        given["code"] = "0" + given.AreaKey.astype(str)
        given["small"] = given.TotPop90.astype("int32")
        given["flag"] = given.PctRural > 50
        given["day"] = datetime.date(1969, 2, 28)
        given["time"] = pandas.Timestamp("2020-01-02 03:04:05.678", tz="UTC").as_unit("us")
        given["blob"] = b"\x00\xff"
        given = pandas.concat([given, given.tail(1).assign(geometry=None, code=None)], ignore_index=True)
        given["code"] = given.code.astype("str")
        given.to_parquet(self.folder / "in.parquet", write_covering_bbox=True)
        found = geopandas.read_parquet(self.gwr(self.folder / "in.parquet", "out.parquet"))
        assert_geodataframe_equal(found[given.columns], given)
        self.assert_results(found[:-1].to_dict("records"))

    def test_decimals_and_native_points(self):
        given = counties("EPSG:26916")
        given["PctPov"] = [decimal.Decimal(str(value)) for value in given.PctPov]
        given["lists"] = [[1, 2]] * len(given)
        given.to_parquet(self.folder / "in.parquet", geometry_encoding="geoarrow")
        self.assert_results(rows(self.gwr(self.folder / "in.parquet", "out.csv")))

    def test_a_crs_passes_between_projjson_and_wkt(self):
        for crs in ["EPSG:2240", "EPSG:3035", "EPSG:7405", "EPSG:8857", "ESRI:54009", UNLISTED]:
            given = counties(crs)
            given.to_file(self.folder / "in.shp")
            output = self.gwr(self.folder / "in.shp", "out.parquet")
            geo = json.loads(pyarrow.parquet.read_metadata(output).metadata[b"geo"])
            self.assertIsInstance(geo["columns"]["geometry"]["crs"], dict)
            self.assertEqual(geopandas.read_parquet(output).crs, given.crs)
            given.to_parquet(self.folder / "in.parquet")
            found = geopandas.read_file(self.gwr(self.folder / "in.parquet", "out.gpkg"))
            self.assertEqual(found.crs, given.crs)
