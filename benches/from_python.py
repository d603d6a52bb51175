"""GWR from a GeoDataFrame to a GeoDataFrame, and the Rust part of it alone. Prints both times in seconds."""

import statistics
import sys
import time
from collections.abc import Callable

import geopandas
import geoweight
from geoweight import _native

FORMULA = "y ~ x1 + x2 + x3 + x4"


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main(rows: int, repeats: int) -> None:
    table = geoweight.simulate("five-term", rows=rows, layout="random")
    frame = geopandas.GeoDataFrame(table, geometry=geopandas.points_from_xy(table["u"], table["v"]))
    job = _native.Job("gwr", {"formula": FORMULA, "coords": ["u", "v"]})
    layer, _ = _native.simulate({"design": "five-term", "rows": rows, "layout": "random"})
    # Taking turns spreads the machine's moods over both.
    pairs = [
        (seconds(lambda: geoweight.gwr(FORMULA, frame).to_frame()), seconds(lambda: job.run(layer, None)))
        for _ in range(repeats)
    ]
    print(*map(statistics.median, zip(*pairs, strict=True)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
