"""Makes up the island of docs/rasters.md: elevation.tif, gauges.csv and basin.geojson. It needs GDAL."""

import json
from pathlib import Path

import numpy as np
from osgeo import gdal, osr

HERE = Path(__file__).parent
WEST, NORTH, CELL = 400_000, 5_050_000, 500
SEA = -9999

draw = np.random.default_rng(7)
down, across = np.mgrid[-1:1:100j, -1.4:1.4:140j]
height = 1100 * (1 - (across / 1.25) ** 2 - (down / 0.85) ** 2)
for _ in range(40):
    wave = draw.normal(0, 7, 2)
    height += 450 / (2 + np.hypot(*wave)) * np.sin(wave[0] * across + wave[1] * down + draw.uniform(0, 7))
elevation = np.where(height > 0, height.round(), SEA)

crs = osr.SpatialReference()
crs.ImportFromEPSG(32610)
options = ["COMPRESS=DEFLATE", "PREDICTOR=2"]
file = gdal.GetDriverByName("GTiff").Create(str(HERE / "elevation.tif"), 140, 100, 1, gdal.GDT_Int16, options)
file.SetGeoTransform((WEST, CELL, 0, NORTH, 0, -CELL))
file.SetSpatialRef(crs)
file.GetRasterBand(1).SetNoDataValue(SEA)
file.GetRasterBand(1).WriteArray(elevation)
file.FlushCache()

to_degrees = osr.CoordinateTransformation(crs, crs.CloneGeogCS())


def degrees(row: float, column: float) -> list[float]:
    lat, lon, _ = to_degrees.TransformPoint(WEST + CELL * (column + 0.5), NORTH - CELL * (row + 0.5))
    return [round(lon, 4), round(lat, 4)]


# Rain rises with height, far more steeply on the windward west than in the east.
lines = ["lon,lat,rain"]
for row, column in draw.choice(np.argwhere(height > 0), 200, replace=False):
    slope = 0.9 - 0.7 * np.tanh(2 * across[row, column])
    rain = 700 - 150 * down[row, column] + slope * elevation[row, column] + draw.normal(0, 60)
    lines.append(",".join(map(str, [*degrees(row, column), round(rain)])))
(HERE / "gauges.csv").write_text("\n".join(lines) + "\n")

ring = [degrees(*corner) for corner in [(25, 30), (60, 15), (80, 55), (50, 75), (20, 60), (25, 30)]]
basin = {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
(HERE / "basin.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [basin]}) + "\n")
