"""GeoTIFFs that GDAL writes are read as GDAL reads them, and GDAL reads a surface in the right place."""

import csv
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from common import BINARY, rows
from osgeo import gdal, gdal_array, osr
from with_gdal import system

gdal.UseExceptions()
UTM = (500000, 100, 0, 4203700, 0, -100)
SHAPE = (37, 45)
TILES = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]
SYSTEMS = [
    "EPSG:4326",
    "EPSG:3310",
    "EPSG:3857",
    "EPSG:2227",
    "ESRI:54009",
    "+proj=sinu +R=6371007.181",
    "+proj=aea +lat_0=23 +lon_0=-97 +lat_1=29.5 +lat_2=44 +datum=NAD83",
    "+proj=lcc +lat_0=35 +lon_0=-121 +lat_1=30 +lat_2=44 +x_0=1000 +ellps=GRS80 +units=us-ft",
    "+proj=laea +lat_0=45 +lon_0=-101 +datum=WGS84",
    "+proj=tmerc +lon_0=-122.2 +k=0.9999 +x_0=7000 +ellps=intl +towgs84=-87,-98,-121",
    "+proj=stere +lat_0=90 +lat_ts=65 +lon_0=-100 +datum=WGS84",
    "+proj=merc +lat_ts=38 +lon_0=-120 +datum=WGS84",
    "+proj=utm +zone=11 +ellps=GRS80",
]


def convert(places, source, target):
    way = osr.CoordinateTransformation(source, target)
    return np.array(way.TransformPoints(places.tolist()))[:, :2]


def positions(raster, places):
    """The column and the row in which GDAL finds each place, with their fractions."""
    inverse = gdal.InvGeoTransform(raster.GetGeoTransform())
    return np.array([gdal.ApplyGeoTransform(inverse, *place) for place in places]).T


def numbers(table, name):
    return np.array([float(row[name] or "nan") for row in table])


class Rasters(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, Path.cwd())
        os.chdir(folder.name)
        self.random = np.random.default_rng(1)
        self.places = self.random.uniform([500000, 4200000], [504500, 4203700], (150, 2))
        self.write("points.csv", x=self.places[:, 0], y=self.places[:, 1], a=self.random.normal(size=150))

    def write(self, name, **columns):
        with open(name, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])

    def run_line(self, line, status=0):
        done = subprocess.run([BINARY, *line.split()], capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, f"{line}: {done.stderr}")
        return done.stderr

    def source(self, kind="float32", bands=1, transform=UTM, crs="EPSG:32610", top=None):
        """A raster in memory, with random numbers over the whole range of an integer type."""
        if np.dtype(kind).kind == "f":
            values = self.random.normal(0, 100, (bands, *SHAPE)).astype(kind)
        else:
            limits = np.iinfo(kind)
            values = self.random.integers(limits.min, top or limits.max, (bands, *SHAPE), dtype=kind)
        # Runs of one value are what some compressions pack.
        values[:, 10:14] = values[0, 0, 0]
        raster = gdal.GetDriverByName("MEM").CreateCopy("", gdal_array.OpenArray(values))
        raster.SetGeoTransform(transform)
        raster.SetSpatialRef(system(crs))
        return raster

    def save(self, raster, *options, driver="GTiff"):
        name = f"{len(list(Path().glob('*.tif')))}.tif"
        gdal.GetDriverByName(driver).CreateCopy(name, raster, options=list(options)).FlushCache()
        return name

    def sample(self, files, flags="", status=0):
        rasters = " ".join(f"--raster r{number}={file}" for number, file in enumerate(files))
        line = f"stats points.csv --crs EPSG:32610 --vars a -b adaptive:10 -q -o out.csv {rasters} {flags}"
        return self.run_line(line, status)

    def assert_read(self, files):
        """Each file, or FILE:BAND, gives the values that GDAL finds at the places."""
        self.sample(files)
        table = rows("out.csv")
        for number, file in enumerate(files):
            name, _, choice = file.partition(":")
            raster = gdal.Open(name)
            band = raster.GetRasterBand(int(choice or 1))
            values = band.ReadAsArray().astype(float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
            values[band.GetMaskBand().ReadAsArray() == 0] = np.nan
            places = convert(self.places, system("EPSG:32610"), raster.GetSpatialRef())
            column, row = np.floor(positions(raster, places)).astype(int)
            with self.subTest(file=file, about=raster.GetMetadata("IMAGE_STRUCTURE"), type=band.DataType):
                np.testing.assert_allclose(numbers(table, f"r{number}"), values[row, column], rtol=1e-15)

    def test_numbers_compressions_and_layouts(self):
        kinds = ["uint8", "uint16", "int16", "uint32", "int32", "int64", "uint64", "float32", "float64"]
        layouts = [[], TILES, ["INTERLEAVE=BAND", "BLOCKYSIZE=5"], [*TILES, "INTERLEAVE=BAND", "BIGTIFF=YES"]]
        files = []
        for kind in kinds:
            predictors = [1, 2, 3] if kind.startswith("f") else [1, 2]
            packings = [("NONE", 1), ("PACKBITS", 1)]
            packings += [(name, it) for name in ["LZW", "DEFLATE", "ZSTD"] for it in predictors]
            for compression, predictor in packings:
                # This libtiff does not read back its own big-endian files with the third predictor.
                order = "BIG" if len(files) % 3 == 0 and predictor != 3 else "LITTLE"
                options = [f"COMPRESS={compression}", f"PREDICTOR={predictor}", f"ENDIANNESS={order}"]
                layout = layouts[self.random.integers(len(layouts))]
                files.append(self.save(self.source(kind, 3), *options, *layout) + ":2")
        files.append(self.save(self.source(), "NBITS=16"))
        files.append(self.save(self.source("uint8", top=2), "NBITS=1"))
        files.append(self.save(self.source("uint8", 2, top=16), "NBITS=4", *TILES) + ":2")
        files.append(self.save(self.source("uint16", top=4096), "NBITS=12", "COMPRESS=LZW"))
        files.append(self.save(self.source(), "BLOCKYSIZE=37"))
        files.append(self.save(self.source(), "BLOCKSIZE=128", "PREDICTOR=YES", driver="COG"))
        classes, palette = self.source("uint8"), gdal.ColorTable()
        palette.CreateColorRamp(0, (0, 0, 0), 255, (0, 255, 0))
        classes.GetRasterBand(1).SetColorTable(palette)
        self.assert_read([*files, self.save(classes)])

    def test_cells_without_values_and_scales(self):
        files = []
        for kind, code in [("int16", -9999), ("float32", -99.9), ("float32", -3.4028234663852886e38)]:
            raster = self.source(kind)
            band = raster.GetRasterBand(1)
            band.WriteArray(np.full((16, 32), code))
            band.SetNoDataValue(code)
            band.SetScale(0.25)
            band.SetOffset(-3)
            # A baseline TIFF leaves all of this to the .aux.xml.
            layouts = [[], ["SPARSE_OK=YES", *TILES], ["PROFILE=BASELINE"]]
            files += [self.save(raster, *layout) for layout in layouts]
        zeros = self.source("uint8")
        zeros.GetRasterBand(1).WriteArray(np.zeros((16, 32)))
        files.append(self.save(zeros, "SPARSE_OK=YES", *TILES))
        zeros.CreateMaskBand(gdal.GMF_PER_DATASET)
        zeros.GetRasterBand(1).GetMaskBand().WriteArray(255 * self.random.integers(2, size=SHAPE))
        for is_internal in ["YES", "NO"]:
            gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", is_internal)
            files.append(self.save(zeros))
        gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", None)
        files.append(self.save(zeros, "BLOCKSIZE=128", driver="COG"))
        self.assert_read([*files, self.save(self.source("uint8", 2, top=3), "ALPHA=YES")])

    def test_ways_to_place_the_cells(self):
        point = self.source()
        point.SetMetadataItem("AREA_OR_POINT", "Point")
        south_up = self.source(transform=(500000, 100, 0, 4200000, 0, 100))
        rotated = self.source(transform=(498500, 150, 30, 4204000, 30, -150))
        files = [self.save(raster) for raster in [point, south_up, rotated]]
        east = self.source(transform=(236.9, 0.005, 0, 38.05, 0, -0.005), crs="EPSG:4326")
        west = self.source(transform=(-123.1, 0.005, 0, 38.05, 0, -0.005), crs="EPSG:4326")
        east.GetRasterBand(1).WriteArray(west.ReadAsArray())
        for text in SYSTEMS:
            files.append(self.save(gdal.Warp("", west, format="MEM", dstSRS=text)))
        self.assert_read(files)

        world = self.save(rotated, "PROFILE=BASELINE", "TFW=YES")
        Path(f"{world}.aux.xml").unlink()
        self.sample([self.save(east), self.save(west), world, files[2]])
        table = rows("out.csv")
        np.testing.assert_array_equal(numbers(table, "r0"), numbers(table, "r1"))
        np.testing.assert_array_equal(numbers(table, "r2"), numbers(table, "r3"))

    def test_bilinear_values_are_those_of_gdalwarp(self):
        coarse = self.source("float64")
        coarse.GetRasterBand(1).WriteArray(np.full((3, 4), -9999), 7, 20)
        coarse.GetRasterBand(1).SetNoDataValue(-9999)
        file, extent = self.save(coarse), [500000, 4200000, 504500, 4203700]
        fine = gdal.Warp(
            "", file, format="MEM", xRes=50, yRes=50, outputBounds=extent, resampleAlg="bilinear"
        )
        self.sample([file], f"--resample bilinear --grid 50 --extent {','.join(map(str, extent))}")
        expected = fine.ReadAsArray().ravel()
        expected[expected == -9999] = np.nan
        np.testing.assert_allclose(numbers(rows("out.csv"), "r0"), expected, atol=1e-7)

    def test_a_surface_lies_on_its_raster_and_equals_predictions_at_the_centres(self):
        self.run_line(
            f"gwr points.csv --crs EPSG:32610 -f a~z --raster z={self.save(self.source())} --save m"
        )
        rasters = [gdal.Warp("", self.source(), format="MEM", dstSRS=text) for text in SYSTEMS[:7]]
        rasters.append(self.source(transform=(500000, 100, 0, 4200000, 0, 100)))
        rasters.append(self.source(transform=(498500, 150, 30, 4204000, 30, -150)))
        for raster in rasters:
            raster.GetRasterBand(1).SetNoDataValue(0)
            self.run_line(f"predict m --raster z={self.save(raster)} -o surface.tiff")
            surface = gdal.Open("surface.tiff")
            self.assertEqual(surface.GetGeoTransform(), raster.GetGeoTransform())
            values = raster.ReadAsArray().astype(float)
            row, column = np.indices(values.shape).reshape(2, -1) + 0.5
            centres = np.array(
                [gdal.ApplyGeoTransform(surface.GetGeoTransform(), *it) for it in np.c_[column, row]]
            )
            crs = surface.GetSpatialRef()
            x, y = convert(centres, crs, system("EPSG:32610")).T
            self.write("centres.csv", x=x, y=y, z=values.ravel())
            self.run_line("predict m centres.csv --na 0 -o expected.csv")
            expected = rows("expected.csv")
            bands = [surface.GetRasterBand(number + 1) for number in range(surface.RasterCount)]
            self.assertEqual([band.GetDescription() for band in bands], list(expected[0])[-5:])
            for band in bands:
                found = band.ReadAsArray().ravel()
                np.testing.assert_allclose(found, numbers(expected, band.GetDescription()), atol=1e-4)
            # The next surface must not show these.
            self.assertIsNone(bands[0].GetMetadataItem("STATISTICS_MEAN"))
            self.assertEqual(bands[0].GetOverviewCount(), 0)
            bands[0].ComputeStatistics(False)
            surface.BuildOverviews("AVERAGE", [2])
            bands = band = surface = None

    def test_a_crs_without_an_epsg_code_reaches_the_file(self):
        for text in ["ESRI:54009", "ESRI:54030", "ESRI:102003", *SYSTEMS[5:9]]:
            # GeoParquet holds a CRS in this form.
            Path("system.prj").write_text(system(text).ExportToPROJJSON())
            self.run_line("stats points.csv --crs system.prj --vars a -b adaptive:10 --grid 1000 -o grid.tif")
            found = gdal.Open("grid.tif").GetSpatialRef()
            with self.subTest(text):
                np.testing.assert_allclose(convert(self.places, found, system(text)), self.places, atol=1e-3)

    def test_what_cannot_be_read_is_named(self):
        picture = self.source("uint8")
        for file, words in [
            (
                self.save(picture, "COMPRESS=JPEG"),
                "JPEG, which cannot be read; convert it with `gdal_translate",
            ),
            (self.save(picture, "COMPRESS=LERC"), "LERC"),
            (self.save(picture, driver="HFA"), "Erdas Imagine"),
            (self.save(gdal.Translate("", picture, format="MEM", outputType=gdal.GDT_CFloat32)), "complex"),
            (self.save(gdal_array.OpenArray(np.ones(SHAPE))), "does not say where its cells are"),
            (self.save(self.source(bands=3)), "it has 3 bands; choose one"),
        ]:
            self.assertIn(words, self.sample([file], status=1))

    def test_damaged_and_huge_rasters_leave_no_file(self):
        self.run_line(
            f"gwr points.csv --crs EPSG:32610 -f a~z --raster z={self.save(self.source())} --save m"
        )
        options = ["SPARSE_OK=YES", "TILED=YES", "BLOCKXSIZE=4096", "BLOCKYSIZE=4096", "BIGTIFF=YES"]
        huge = gdal.GetDriverByName("GTiff").Create("huge.tif", 400_000, 400_000, options=options)
        huge.SetGeoTransform(UTM)
        huge = None
        faults = {"huge.tif": "400000 by 400000 cells, and the limit is"}
        for compression in ["DEFLATE", "LZW", "ZSTD"]:
            whole = Path(self.save(self.source(), f"COMPRESS={compression}")).read_bytes()
            Path(f"cut-{compression}.tif").write_bytes(whole[:-100])
            faults[f"cut-{compression}.tif"] = "damaged or cut off"
            if compression != "ZSTD":  # It has no checksum, and any bytes are valid among its literals.
                Path(f"bad-{compression}.tif").write_bytes(whole[:2000] + b"\xff" * 200 + whole[2200:])
                faults[f"bad-{compression}.tif"] = "damaged or cut off"
        before = sorted(Path().iterdir())
        for file, words in faults.items():
            self.assertIn(words, self.run_line(f"predict m --raster z={file} -o surface.tif", 1))
            self.assertEqual(sorted(Path().iterdir()), before)
