"""We read what GDAL writes, and GDAL reads what we write."""

import gzip
import re
import zipfile

from common import GEORGIA, RESULTS, Case, rows
from osgeo import gdal, ogr, osr
from osgeo_utils.samples import validate_gpkg

gdal.UseExceptions()
ogr.UseExceptions()

DRIVERS = {
    "shp": "ESRI Shapefile",
    "gpkg": "GPKG",
    "fgb": "FlatGeobuf",
    "geojson": "GeoJSON",
}
OPTIONS = {"shp": ["ENCODING=CP1252"], "fgb": ["SPATIAL_INDEX=NO"]}
COLUMNS = {
    "PctBach": ogr.OFTReal,
    "PctRural": ogr.OFTReal,
    "PctPov": ogr.OFTReal,
    "TotPop90": ogr.OFTInteger,
    "big": ogr.OFTInteger64,
    "code": ogr.OFTString,
    "name": ogr.OFTString,
    "day": ogr.OFTDate,
}
# Each has its centroid at the origin. Rings are wound as a Shapefile winds them.
SHAPES = [
    "POINT (0 0)",
    "POINT ZM (0 0 5 7)",
    "MULTIPOINT Z (-9 0 1,9 0 2)",
    "LINESTRING M (-9 -9 1,9 9 2)",
    "MULTILINESTRING ((-9 -5,9 -5),(-9 5,9 5))",
    "POLYGON Z ((-9 -9 1,-9 9 2,9 9 3,9 -9 4,-9 -9 1),(-1 -1 0,1 -1 0,1 1 0,-1 1 0,-1 -1 0))",
    "MULTIPOLYGON (((1 1,1 5,5 5,1 1)),((-1 -1,-1 -5,-5 -5,-1 -1)))",
]
UNLISTED = "+proj=aea +lat_0=31 +lon_0=-83 +lat_1=30 +lat_2=35 +datum=NAD83"


def system(text):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(text)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def moved(shape, x, y):
    def shift(match):
        return f"{match[1]}{float(match[2]) + x} {float(match[3]) + y}"

    return ogr.CreateGeometryFromWkt(re.sub(r"([(,])(-?\d) (-?\d)", shift, shape))


def reversed_rings(shape):
    """GeoJSON winds a polygon the other way from a Shapefile."""

    def turn(ring):
        return "(" + ",".join(reversed(ring[1].split(","))) + ")"

    text = shape.ExportToIsoWkt()
    return ogr.CreateGeometryFromWkt(re.sub(r"\(([^()]*)\)", turn, text) if "POLYGON" in text else text)


def create(path, shape, crs):
    """The counties, each as this shape round its centre, and then a row without one."""
    extension = path.suffix[1:]
    file = ogr.GetDriverByName(DRIVERS[extension]).CreateDataSource(str(path))
    kind = ogr.CreateGeometryFromWkt(shape).GetGeometryType()
    layer = file.CreateLayer("counties", crs, kind, OPTIONS.get(extension, []))
    for name, kind in COLUMNS.items():
        layer.CreateField(ogr.FieldDefn(name, kind))
    for row in rows(GEORGIA):
        row.update(big=2**53 + 1, code="0" + row["AreaKey"], name='Côte "d\'Or"')
        feature = ogr.Feature(layer.GetLayerDefn())
        for name in COLUMNS:
            feature.SetField(name, str(row.get(name, "2020/02/29")))
        feature.SetGeometry(moved(shape, float(row["X"]), float(row["Y"])))
        layer.CreateFeature(feature)
    layer.CreateFeature(ogr.Feature(layer.GetLayerDefn()))
    return path


def load(path):
    """A layer's CRS, its columns' types, its rows and its geometries."""
    file = ogr.Open(str(path))
    layer = file.GetLayer()
    features = list(layer)
    shapes = [f.geometry() and f.geometry().Clone() for f in features]
    types = {field.name: field.type for field in layer.schema}
    crs = layer.GetSpatialRef()
    return crs and crs.Clone(), types, [f.items() for f in features], shapes


def results(table):
    """Results under their full names, which a Shapefile shortens."""
    short = {name: name.replace("beta_", "b_")[:10] for name in RESULTS}
    return [{n: row.get(n, row.get(short[n])) for n in RESULTS} for row in table]


class Layers(Case):
    def assert_crs(self, found, expected):
        same = [
            "IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
            "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
        ]
        self.assertTrue(found.IsSame(expected, same), found.ExportToWkt())

    def check(self, source, extension, crs):
        output = self.gwr(source, f"out.{extension}")
        _, _, given, given_shapes = load(source)
        found_crs, types, table, shapes = load(output)
        self.assert_results(results(table[: len(self.expected)]))
        # GDAL leaves the row without geometry out of a FlatGeobuf that it writes.
        self.assertFalse(any(row["fitted"] for row in table[len(self.expected) :]))
        for before, after in zip(given_shapes, shapes, strict=True):
            if before and extension == "geojson":
                before.SetMeasured(False)
                before = reversed_rings(before)
            self.assertEqual(after and after.ExportToIsoWkt(), before and before.ExportToIsoWkt())
        if extension == "csv":
            return
        self.assert_crs(found_crs, crs)
        for name, kind in COLUMNS.items():
            # FlatGeobuf has no type for a date without a time.
            if name != "day" or ".fgb" not in (source.suffix, output.suffix):
                self.assertEqual([row[name] for row in table], [row[name] for row in given])
                if source.suffix != ".geojson" or name != "TotPop90":
                    self.assertEqual(types[name], kind, name)
        if extension == "gpkg":
            self.assertFalse(validate_gpkg.check(str(output), abort_at_first_error=False))

    def test_every_shape_through_every_format(self):
        crs = system("EPSG:26916")
        for number, shape in enumerate(SHAPES):
            for turn, extension in enumerate(DRIVERS):
                source = create(self.folder / f"{number}.{extension}", shape, crs)
                # Over the shapes, each input format meets each output format.
                for output in ["csv", list(DRIVERS)[(number + turn) % len(DRIVERS)]]:
                    with self.subTest(shape=shape, source=extension, output=output):
                        self.check(source, output, crs)

    def test_systems_in_feet_or_without_a_code(self):
        for number, text in enumerate(["EPSG:2240", "EPSG:3857", "EPSG:7405", "ESRI:54009", UNLISTED]):
            for extension in ["shp", "gpkg", "fgb"]:
                source = create(self.folder / f"{number}.{extension}", SHAPES[0], system(text))
                for output in DRIVERS:
                    with self.subTest(crs=text, source=extension, output=output):
                        self.check(source, output, system(text))

    def test_tables_and_archives(self):
        typed = gdal.OpenEx(str(GEORGIA), gdal.OF_VECTOR, open_options=["AUTODETECT_TYPE=YES"])
        for name in ["table.xlsx", "table.ods", "table.gpkg", "table.shp"]:
            gdal.VectorTranslate(str(self.folder / name), typed)
        tabs = GEORGIA.read_bytes().replace(b",", b"\t")
        (self.folder / "table.tsv.gz").write_bytes(gzip.compress(tabs))
        create(self.folder / "parts.shp", SHAPES[0], system("EPSG:26916"))
        with zipfile.ZipFile(self.folder / "parts.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for part in self.folder.glob("parts.???"):
                if part.suffix != ".zip":
                    archive.write(part, f"data/{part.name}")
        self.assert_results(rows(self.gwr(self.folder / "parts.zip", "out.csv"))[:-1])
        for name in ["table.xlsx", "table.ods", "table.gpkg", "table.tsv.gz", "table.dbf"]:
            self.assert_results(rows(self.gwr(self.folder / name, "out.csv", "--coords", "X,Y")))

    def test_an_indexed_flatgeobuf_and_a_chosen_layer(self):
        points = self.gwr(GEORGIA, "points.gpkg", "--coords", "X,Y", "--crs", "26916")
        gdal.VectorTranslate(str(self.folder / "indexed.fgb"), str(points))
        found = rows(self.gwr(self.folder / "indexed.fgb", "out.csv"))
        self.assert_results(sorted(found, key=lambda row: row["AreaKey"]))
        other = gdal.OpenEx(str(self.folder / "indexed.fgb"))
        gdal.VectorTranslate(str(points), other, accessMode="update", layerName="other")
        self.assert_results(rows(self.gwr(points, "out.csv", "--layer", "points")))

    def test_a_geopackage_keeps_its_other_layers_and_their_indexes(self):
        source = create(self.folder / "in.gpkg", SHAPES[0], system("EPSG:26916"))
        project = create(self.folder / "project.gpkg", SHAPES[4], system(UNLISTED))
        gdal.VectorTranslate(str(project), str(source), accessMode="update", layerName="project")
        before = load(project)
        self.gwr(source, project.name)
        self.assertFalse(validate_gpkg.check(str(project), abort_at_first_error=False))
        file = ogr.Open(str(project))
        self.assertEqual([layer.GetName() for layer in file], ["counties", "project"])
        self.assertEqual(load(project)[1:3], before[1:3])
        self.assertTrue(file.GetLayer("counties").TestCapability(ogr.OLCFastSpatialFilter))
        self.assert_results([feature.items() for feature in file.GetLayer("project")][:-1])

    def test_a_workbook_opens_with_its_types(self):
        source = create(self.folder / "in.gpkg", SHAPES[0], system("EPSG:26916"))
        _, types, table, _ = load(self.gwr(source, "out.xlsx"))
        self.assert_results(table[: len(self.expected)])
        self.assertEqual((types["day"], types["code"]), (ogr.OFTDate, ogr.OFTString))
        self.assertEqual((table[0]["code"], table[0]["big"]), ("013001", str(2**53 + 1)))

    def test_longitude_and_latitude_open_in_place(self):
        for extension in DRIVERS:
            crs, _, _, shapes = load(self.gwr(GEORGIA, f"degrees.{extension}"))
            self.assert_crs(crs, system("EPSG:4326"))
            self.assertEqual(shapes[0].GetPoint_2D(), (-82.28558, 31.75339))

    def test_a_raster_has_the_grid_in_bands(self):
        (self.folder / "unlisted.prj").write_text(system(UNLISTED).ExportToWkt())
        for text, flags in [
            ("EPSG:26916", ["--coords", "X,Y", "--crs", "26916", "--grid", "2000"]),
            (
                UNLISTED,
                [
                    "--coords",
                    "X,Y",
                    "--crs",
                    self.folder / "unlisted.prj",
                    "--grid",
                    "50000",
                ],
            ),
            ("EPSG:4326", ["--grid", "0.5"]),
        ]:
            cells = rows(self.gwr(GEORGIA, "grid.csv", *flags))
            raster = gdal.Open(str(self.gwr(GEORGIA, "grid.tif", *flags)))
            self.assert_crs(raster.GetSpatialRef(), system(text))
            bands = [raster.GetRasterBand(n + 1) for n in range(raster.RasterCount)]
            self.assertEqual([band.GetDescription() for band in bands], list(cells[0])[2:])
            values = memoryview(bands[1].ReadRaster()).cast("d")
            to_pixel = gdal.InvGeoTransform(raster.GetGeoTransform())
            self.assertEqual(len(values), len(cells))
            for cell in cells:
                column, row = gdal.ApplyGeoTransform(to_pixel, float(cell["x"]), float(cell["y"]))
                self.assertAlmostEqual(column % 1, 0.5)
                self.assertAlmostEqual(row % 1, 0.5)
                value = values[int(row) * raster.RasterXSize + int(column)]
                self.assertEqual(value, float(cell[bands[1].GetDescription()]))
