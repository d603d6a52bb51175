"""Counts and binary outcomes, drawn from a continuous response."""

import math
import random
import statistics
from pathlib import Path

from tasks import Family


def draw(source: Path, out: Path, family: Family) -> None:
    """Copies a data file with a new response, whose link is a multiple of the old one's normal score."""
    names, *rows = (line.split(",") for line in source.read_text().splitlines())
    generator, normal = random.Random(1), statistics.NormalDist()
    for rank, row in enumerate(sorted(rows, key=lambda row: float(row[2]))):
        score = normal.inv_cdf((rank + 0.5) / len(rows))
        if family == "binomial":
            response = int(generator.random() < 1 / (1 + math.exp(-1.5 * score)))
        else:
            response = arrivals(math.exp(1 + 0.5 * score), generator)
        row[2] = str(response)
    out.write_text("".join(",".join(row) + "\n" for row in [names, *rows]))


def arrivals(mean: float, generator: random.Random) -> int:
    """A Poisson count."""
    count = 0
    while (mean := mean - generator.expovariate(1)) > 0:
        count += 1
    return count
