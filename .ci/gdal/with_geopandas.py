"""We read the Parquet that Arrow and GeoPandas write, and they read ours."""

import datetime
import decimal
import json
import subprocess
import warnings
import zipfile

import geopandas
import pandas
import pyarrow.parquet
import pyogrio
import pyproj
from common import BINARY, GEORGIA, Case, rows
from geopandas.testing import assert_geodataframe_equal

REGISTRY = GEORGIA.parents[3] / "io/registry/systems.zip"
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


def one_of_each_kind():
    """A current system for each projection, number of axes and set of spellings in the built-in table."""
    kinds = {}
    with zipfile.ZipFile(REGISTRY) as archive:
        for part in (name for name in archive.namelist() if "/" in name):
            for line in archive.read(part).decode().splitlines():
                code, _, wkt1, esri, inexact, projjson = line.split("\t")
                system = json.loads(projjson)
                if system["type"] in ("GeographicCRS", "ProjectedCRS", "CompoundCRS"):
                    method = system.get("conversion", {}).get("method", {}).get("name")
                    axes = len(system.get("coordinate_system", {}).get("axis", []))
                    kind = (system["type"], method, axes, bool(wkt1), bool(esri), inexact)
                    kinds.setdefault(kind, []).append(f"{part.split('/')[0]}:{code}")
    return [crs for codes in kinds.values() if (crs := next(filter(None, map(current, codes)), None))]


def current(code):
    """GDAL replaces a deprecated system as it reads it, and the PROJ here may not know a new one."""
    try:
        crs = pyproj.CRS(code)
    except pyproj.exceptions.CRSError:
        return None
    return None if crs.is_deprecated or crs.axis_info[0].unit_name == "grad" else crs


def meaning(crs):
    """A system without what a file need not keep: the order of its axes, and the name of its projection."""
    if crs.is_compound:
        return [*meaning(crs.sub_crs_list[0]), crs.sub_crs_list[1].datum]
    with warnings.catch_warnings(action="ignore"):
        return [crs.to_proj4(), crs.datum.name.removesuffix(" ensemble"), len(crs.axis_info)]


class Systems(Case):
    def assert_same(self, found, given):
        if not found.equals(given, ignore_axis_order=True):
            self.assertEqual(meaning(found), meaning(given))

    def test_every_kind_survives_every_format_or_is_noted(self):
        systems = one_of_each_kind()
        self.assertGreater(len(systems), 80)
        noted = 0
        for crs in systems:
            points = geopandas.points_from_xy(range(12), range(12), crs=crs)
            geopandas.GeoDataFrame({"v": range(12)}, geometry=points).to_parquet(self.folder / "in.parquet")
            for extension in ["gpkg", "fgb", "geojson", "shp"]:
                with self.subTest(crs=crs.srs, extension=extension):
                    output = self.folder / f"out.{extension}"
                    if "cannot spell" in self.convert(self.folder / "in.parquet", output):
                        noted += 1
                        self.assertEqual(extension, "shp")
                        continue
                    found = pyogrio.read_info(output)["crs"]
                    # pyogrio reports ESRI's systems as WKT 1, which has no name for some variants.
                    is_respelt = found.startswith("PROJCS") and crs.srs.startswith("ESRI")
                    self.assert_same(
                        pyproj.CRS(found), pyproj.CRS(crs.to_wkt("WKT1_GDAL")) if is_respelt else crs
                    )
                    self.convert(output, self.folder / "back.parquet")
                    self.assert_same(geopandas.read_parquet(self.folder / "back.parquet").crs, crs)
        self.assertLess(noted, len(systems) / 8)

    def convert(self, source, output):
        line = [BINARY, "gwr", source, "-f", "v ~ 1", "-b", "adaptive:12", "-o", output]
        return subprocess.run(line, check=True, capture_output=True, text=True).stderr


class Dates(Case):
    def test_typed_dates_and_factors_fit_as_their_text_does(self):
        given = counties("EPSG:26916")[["PctBach", "X", "Y", "geometry"]]
        given["sold"] = [datetime.date(2019, 1, 1) + datetime.timedelta(37 * k % 900) for k in given.index]
        given["zone"] = [["north", "east", "south"][k % 3] for k in given.index]
        given.to_parquet(self.folder / "in.parquet")
        given.to_file(self.folder / "in.gpkg")
        given.drop(columns="geometry").to_csv(self.folder / "in.csv", index=False)
        model = ["-f", "PctBach ~ years(sold) + zone", "--coords", "X,Y", "--time", "sold", "--quiet"]

        def fit(source, output):
            subprocess.run(
                [BINARY, "gwr", self.folder / source, *model, "-o", self.folder / output], check=True
            )

        def results(source):
            fit(source, "out.csv")
            return pandas.read_csv(self.folder / "out.csv").filter(regex="^beta_").iloc[:, -4:]

        written = [f"ours.{extension}" for extension in ["xlsx", "fgb", "shp", "geojson"]]
        for name in written:
            fit("in.parquet", name)
        expected = results("in.csv")
        self.assertEqual(list(expected)[1:], ["beta_years(sold)", "beta_zone[north]", "beta_zone[south]"])
        for source in ["in.parquet", "in.gpkg", *written]:
            with self.subTest(source):
                pandas.testing.assert_frame_equal(results(source), expected)
