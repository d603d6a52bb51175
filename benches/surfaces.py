"""A surface from rasters, against the same predictions from a CSV."""

import math
import random
import struct
from array import array
from pathlib import Path

from bench import Bench
from measure import Usage, measure
from tasks import Data, header, read_columns


def write_geotiff(path: Path, values: "array[float]", west: float, north: float, cell: float) -> None:
    """A square of 32-bit numbers, in which each row is the one above it turned by one cell."""
    side = len(values)
    # Each tag has its number, its type, its count, and its value or the offset of its values.
    tags = [
        (256, 4, 1, side),
        (257, 4, 1, side),
        (258, 3, 1, 32),
        (262, 3, 1, 1),
        (273, 4, 1, 512),
        (279, 4, 1, 4 * side * side),
        (339, 3, 1, 3),
        (33550, 12, 3, 256),
        (33922, 12, 6, 280),
    ]
    start = struct.pack("<4sIH", b"II*\0", 8, len(tags)) + b"".join(struct.pack("<HHII", *it) for it in tags)
    with path.open("wb") as file:
        file.write(start.ljust(256, b"\0"))
        file.write(struct.pack("<9d", cell, cell, 0, 0, 0, 0, west, north, 0).ljust(256, b"\0"))
        packed = struct.pack(f"<{side}f", *values)
        for row in range(side):
            file.write(packed[4 * row :] + packed[: 4 * row])


def compare(bench: Bench, cells: int) -> tuple[Usage, float]:
    """The cost of a GWR's surface of five terms, and its time for a cell over that of a row of a CSV.

    The CSV holds the middle 4% of the raster's rows, so that its places are as dense as the cells.
    """
    data = bench.file(Data("simulated", 10_000))
    x, y, response, *predictors = header(data)
    fit = ["gwr", str(data), "-f", f"{response} ~ {' + '.join(predictors)}", "--coords", f"{x},{y}"]
    measure([str(bench.binary), *fit, "--save", "model"], bench.work)

    across, up = read_columns(data, [x, y])
    side = math.isqrt(cells // bench.shrink)
    west, north, cell = min(across), max(up), (max(across) - min(across)) / side
    draw = random.Random(1)
    rasters = {name: array("f", (draw.gauss() for _ in range(side))) for name in predictors}
    for name, values in rasters.items():
        write_geotiff(bench.work / f"{name}.tif", values, west, north, cell)
    middle = range(side * 48 // 100, side * 52 // 100 + 1)
    with (bench.work / "cells.csv").open("w") as file:
        print(x, y, *predictors, sep=",", file=file)
        for row in middle:
            for column in range(side):
                held = (f"{values[(column + row) % side]:.7g}" for values in rasters.values())
                print(west + (column + 0.5) * cell, north - (row + 0.5) * cell, *held, sep=",", file=file)

    predict = [str(bench.binary), "predict", "model", "--threads", str(bench.cores)]
    table = bench.median([*predict, "cells.csv", "-o", "out.csv"])
    surface = bench.median([*predict, *(f"--raster={name}={name}.tif" for name in rasters), "-o", "out.tif"])
    for name in [*rasters, "out"]:
        (bench.work / f"{name}.tif").unlink()
    rows = len(middle) * side
    for usage, what in [(table, f"{rows:,} rows of a CSV"), (surface, f"{side * side:,} cells")]:
        print(f"  geoweight predict {usage.seconds:8.3f} s {usage.megabytes:6.0f} MB  {what}", flush=True)
    return surface, (surface.seconds / side**2) / (table.seconds / rows)
