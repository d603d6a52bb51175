#!/usr/bin/env python3
"""Time `svc` beside mgcv and GPBoost, and beside the kernel methods of an earlier release.

Each run is a whole process on two cores that reads a CSV, and writes the coefficients with their standard
errors and significance. GPBoost estimates the variances alone. A missed target is only printed.
"""

import argparse
import csv
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from measure import Usage, measure

HERE = Path(__file__).resolve().parent
HOUSES = ["--coords", "utmX,utmY", "-f", "log(value) ~ nbaths + nbeds + area + age"]
COUNTIES = ["--coords", "lon,lat", "-f", "hr ~ rd + ps + ue + dv + ma + blk + fh"]
FIVE_TERMS = ["--coords", "u,v", "-f", "y ~ x1 + x2 + x3 + x4"]
LONG_SECONDS = 20
"""A run that takes longer than this is not repeated."""


@dataclass(frozen=True)
class Setting:
    binary: Path
    data: Path
    work: Path
    released: Path | None
    rscript: Path | None
    gpboost: Path | None

    def run(self, name: str, command: Sequence[object], repeats: int = 1) -> Usage:
        """The median of some runs."""
        words = [str(word) for word in command]
        usages = [measure(words, self.work)]
        if usages[0].seconds < LONG_SECONDS:
            usages += [measure(words, self.work) for _ in range(repeats - 1)]
        usage = sorted(usages, key=lambda usage: usage.seconds)[len(usages) // 2]
        print(f"  {name:<14} {usage.seconds:8.2f} s {usage.megabytes:6.0f} MB", flush=True)
        return usage

    def svc(self, file: Path, model: Sequence[str]) -> Usage:
        return self.run("svc", [self.binary, "svc", file, *model, "-o", "out.csv"], repeats=3)

    def beside_release(self, method: str, file: Path, model: Sequence[str], most: float) -> Usage:
        ours = self.svc(file, model)
        if self.released:
            theirs = self.run(f"released {method}", [self.released, method, file, *model, "-o", "out.csv"])
            judge(f"time over that of the released {method}", ours.seconds / theirs.seconds, most)
        return ours


def judge(what: str, value: float, most: float) -> None:
    print(f"  {what}: {value:.3g}, against at most {most:.3g}: {'met' if value <= most else 'MISSED'}")


def rewrite(source: Path, target: Path, change: Callable[[dict[str, str]], dict[str, object] | None]) -> Path:
    with source.open() as lines, target.open("w", newline="") as out:
        rows = [row for row in map(change, csv.DictReader(lines)) if row]
        writer = csv.DictWriter(out, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return target


def houses(setting: Setting) -> None:
    """10,000 houses, five terms, beside mgcv and GPBoost."""
    file = setting.data / "zillow_10k.csv"
    ours = setting.svc(file, HOUSES)

    def for_peers(row: dict[str, str]) -> dict[str, object]:
        terms = {f"x_{name}": row[name] for name in ("nbaths", "nbeds", "area", "age")}
        return {"u": row["utmX"], "v": row["utmY"], "z": math.log(float(row["value"])), **terms}

    given = rewrite(file, setting.work / "peers.csv", for_peers)
    peers = []
    if setting.rscript:
        peers.append(setting.run("mgcv", [setting.rscript, HERE / "peer_mgcv.R", given, "out.csv"]))
    if setting.gpboost:
        peers.append(setting.run("GPBoost", [setting.gpboost, HERE / "peer_gpboost.py", given]))
    if peers:
        judge("time over that of the faster peer", ours.seconds / min(it.seconds for it in peers), 1 / 30)


def counties(setting: Setting) -> None:
    """3,085 counties, eight terms."""
    source, target = setting.data / "ncovr_panel.csv", setting.work / "counties.csv"
    file = rewrite(source, target, lambda row: dict(row) if row["year"] == "1990" else None)
    setting.beside_release("mgwr", file, COUNTIES, 0.2)


def city(setting: Setting) -> None:
    """50,000 houses, five terms."""
    setting.beside_release("mgwr", setting.data / "zillow_50k.csv", HOUSES, 0.5)


def million(setting: Setting) -> None:
    """A million simulated rows, five terms."""
    file = setting.work / "million.csv"
    design = ["five-term", "--layout", "random", "--rows", "1000000"]
    subprocess.run([str(setting.binary), "simulate", *design, "-o", str(file)], check=True)
    judge("memory in GB", setting.beside_release("gwr", file, FIVE_TERMS, 2).megabytes / 1000, 4)


JOBS = {job.__name__: job for job in (houses, counties, city, million)}


def main() -> None:
    def absolute(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)} (default: all)")
    add("--binary", type=absolute, required=True, help="a release build of geoweight")
    add(
        "--data",
        type=absolute,
        required=True,
        help="holds zillow_10k.csv, zillow_50k.csv and ncovr_panel.csv",
    )
    add("--released", type=absolute, help="a release build of geoweight 0.1.0")
    add("--rscript", type=absolute, help="an Rscript that has mgcv")
    add("--gpboost", type=absolute, help="a Python that has gpboost and pandas")
    given = parser.parse_args()
    if unknown := [name for name in given.jobs if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]}")
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as work:
        setting = Setting(given.binary, given.data, Path(work), given.released, given.rscript, given.gpboost)
        for name in given.jobs or JOBS:
            print(f"{name}: {JOBS[name].__doc__}", flush=True)
            JOBS[name](setting)


if __name__ == "__main__":
    main()
