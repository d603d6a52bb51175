"""Work as users bring it, timed beside an earlier geoweight."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import samples
from bench import Bench
from samples import MissingDataError

SIZES = (
    "log(sqft_living) + log(sqft_lot) + bedrooms + bathrooms + floors + sqft_basement + yr_built"
    " + log(sqft_living15)"
)
GRADED = f"log(price) ~ {SIZES} + view + condition + grade"
FACTORS = f"log(price) ~ {SIZES} + waterfront + C(view) + C(condition) + C(grade)"
VALUES = "value ~ nbaths + nbeds + area + age"
CAUSES = " + ".join(samples.CAUSES)

Source = Callable[[Bench], tuple[Path, str]]
"""Gives a data file and its coordinate columns."""


def real(name: str) -> Source:
    return lambda bench: (samples.real(bench.data, name), "utmX,utmY")


def counties(bench: Bench) -> tuple[Path, str]:
    return samples.write(bench.work / "counties.csv", samples.counties(bench.data)), "lon,lat"


def dear(bench: Bench) -> tuple[Path, str]:
    return samples.write(bench.work / "dear.csv", samples.dear_sales(bench.data)), "utmX,utmY"


def flat(bench: Bench) -> tuple[Path, str]:
    return samples.write(bench.work / "flat.csv", samples.flat_counts(bench.shrunk(30_000))), "u,v"


def million(bench: Bench) -> tuple[Path, str]:
    return bench.simulate(1_000_000, bench.work / "million.csv"), "u,v"


@dataclass(frozen=True)
class Work:
    title: str
    target: float
    """How many times as fast as release 0.1.0 it should be."""
    command: str
    source: Source
    formula: str
    flags: str = ""


SALES = real("king_county.csv")
WORK = {
    "counties": Work("MGWR, 3,085 counties, 8 terms", 6, "mgwr", counties, f"hr ~ {CAUSES}"),
    "counties-weighted": Work(
        "The same, weighted by population", 25, "mgwr", counties, f"hr ~ {CAUSES}", "--weights po"
    ),
    "counties-counts": Work(
        "The same, negative binomial",
        8,
        "mgwr",
        counties,
        f"deaths ~ {CAUSES}",
        "--family negative-binomial --exposure po",
    ),
    "counties-variability": Work(
        "GWR on them, with `variability`", 10, "gwr", counties, f"hr ~ {CAUSES}", "--diagnostics variability"
    ),
    "counties-select": Work("`select` on them", 3, "select", counties, f"hr ~ {CAUSES}"),
    "sales-multiscale": Work("MGWR, 21,613 sales, 12 terms", 4, "mgwr", SALES, GRADED),
    "sales-exponential": Work(
        "GWR of the same, exponential kernel", 3, "gwr", SALES, GRADED, "-k exponential"
    ),
    "sales-factors": Work("GWR on them with three factors, 29 terms", 3, "gwr", SALES, FACTORS),
    "sales-binomial": Work(
        "Binomial GWR on them, 5 terms",
        3,
        "gwr",
        dear,
        "dear ~ log(sqft_lot) + bedrooms + floors + yr_built",
        "--family binomial",
    ),
    "flat-poisson": Work(
        "Poisson GWR, 30,000 rows with no variation", 10, "gwr", flat, "y ~ a + b + c + d", "--family poisson"
    ),
    "houses": Work("GWR, 20,000 houses, 5 terms", 0.9, "gwr", real("zillow_20k.csv"), VALUES),
    "houses-multiscale": Work("MGWR, 2,000 houses", 2, "mgwr", real("zillow_2k.csv"), VALUES),
    "houses-multiscale-20k": Work("MGWR, 20,000 houses", 3, "mgwr", real("zillow_20k.csv"), VALUES),
    "million": Work("GWR, a million simulated rows", 1.5, "gwr", million, "y ~ x1 + x2 + x3 + x4"),
}


def run(bench: Bench, name: str) -> None:
    """Times one entry of `WORK`, and adds it to the table of everyday work."""
    work = WORK[name]
    file, coordinates = work.source(bench)
    line = [work.command, str(file), "--coords", coordinates, "-f", work.formula, *work.flags.split()]
    usage, summary = bench.summarised(bench.binary, line)
    print(
        f"  geoweight {usage.seconds:8.3f} s {usage.megabytes:6.0f} MB  AICc {summary['aicc']:.2f}",
        flush=True,
    )
    row = {"Job": work.title, "Time": f"{usage.seconds:.2f} s", "Peak memory": f"{usage.megabytes:,.0f} MB"}
    if earlier := bench.earlier(name, line):
        seconds, aicc = earlier
        loss = summary["aicc"] - aicc
        bench.at_least(f"{name}: times faster than the baseline", seconds / usage.seconds, work.target)
        bench.at_most(
            f"{name}: AICc less the baseline's", loss, max(1, summary["n"] / 1000), about_speed=False
        )
        row |= {
            "Baseline": f"{seconds:.2f} s",
            "Times faster": f"{seconds / usage.seconds:.1f}",
            "AICc less its": f"{loss:+.1f}",
        }
    bench.tables.setdefault("Everyday work", []).append(row)


def run_all(bench: Bench) -> None:
    for name in WORK:
        print(f"  {name}", flush=True)
        try:
            run(bench, name)
        except MissingDataError as reason:
            print(f"  {reason}", flush=True)
