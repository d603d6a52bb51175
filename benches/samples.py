"""Data files beyond the five-term design: real ones with a column added, and drawn ones."""

import csv
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from counts import arrivals

Row = Mapping[str, object]

CAUSES = ["rd", "ps", "ue", "dv", "ma", "blk", "fh"]
"""The covariates of the counties' homicide rates."""


class MissingDataError(Exception):
    """A job needs a file that `--data` does not hold, or a program that is not installed."""


def write(path: Path, rows: Iterable[Row]) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        for position, row in enumerate(rows):
            if position == 0:
                writer.writerow(row.keys())
            writer.writerow(row.values())
    return path


def real(folder: Path | None, name: str) -> Path:
    if folder is None or not (folder / name).exists():
        raise MissingDataError(f"skipped, since --data does not hold {name}")
    return folder / name


def read(path: Path) -> Iterator[dict[str, str]]:
    with path.open(newline="") as file:
        yield from csv.DictReader(file)


def counties(folder: Path | None) -> list[Row]:
    """The counties of 1990, with the homicides of three years as `deaths`."""
    rows = (row for row in read(real(folder, "ncovr_panel.csv")) if row["year"] == "1990")
    return [{**row, "deaths": round(3 * float(row["hc"]))} for row in rows]


def dear_sales(folder: Path | None) -> list[Row]:
    """The sales, with `dear` for those at over $250 a square foot."""
    rows = read(real(folder, "king_county.csv"))
    return [{**row, "dear": int(float(row["price"]) > 250 * float(row["sqft_living"]))} for row in rows]


def drawn(
    rows: int, terms: Iterable[str], respond: Callable[[dict[str, float], random.Random], float]
) -> Iterator[Row]:
    """Rows at random places `u`, `v` of the unit square, with normal predictors and a response `y`."""
    generator = random.Random(1)
    for _ in range(rows):
        row = {"u": generator.random(), "v": generator.random()}
        row |= {term: generator.gauss(0, 1) for term in terms}
        yield {**row, "y": respond(row, generator)}


def flat_counts(rows: int) -> Iterator[Row]:
    """Counts whose coefficients are the same everywhere, so that the broadest bandwidth is the best."""
    return drawn(rows, "abcd", lambda row, generator: arrivals(math.exp(1 + 0.3 * row["a"]), generator))


def wide(rows: int, predictors: int) -> Iterator[Row]:
    """Many predictors `x0`, `x1` and so on, of which two have coefficients that vary."""

    def respond(row: dict[str, float], generator: random.Random) -> float:
        return math.sin(6 * row["u"]) * row["x0"] + 2 * row["v"] * row["x1"] + generator.gauss(0, 1)

    return drawn(rows, [f"x{term}" for term in range(predictors)], respond)
