"""The jobs of models in space and time."""

import json
import math
import os
import subprocess
import venv
from pathlib import Path
from typing import Any

from bench import Bench
from jobs import job
from measure import Usage, measure
from peers import ENVIRONMENT

# mgtwr does not declare what it needs.
REQUIREMENTS = ["mgtwr==2.0.5", "numpy", "scipy", "pandas", "joblib"]
MODEL = ["-f", "y ~ x1 + x2", "--time", "t"]
REAL = {
    "king_county.csv": ("utmX,utmY", "log(price) ~ log(sqft_living) + grade + bathrooms + yr_built", "date"),
    "ncovr_panel.csv": ("x,y", "hr ~ rd + ps + ue + dv + ma", "year"),
}
"""The coordinates, the formula and the time of each real data set."""


def simulated(bench: Bench, rows: int, seed: int = 1) -> Path:
    file = bench.work / "space_time.csv"
    design = ["space-time", "--layout", "random", "--rows", str(max(rows // bench.shrink, 200))]
    subprocess.run([str(bench.binary), "simulate", *design, "--seed", str(seed), "-o", str(file)], check=True)
    return file


def ours(bench: Bench, command: str, file: Path, *flags: str, once: bool = False) -> tuple[Usage, Any]:
    outputs = ["--threads", str(bench.cores), "-o", "out.csv", "--summary", "summary.json"]
    usage = bench.median([str(bench.binary), command, str(file), *flags, *outputs], once)
    return usage, json.loads((bench.work / "summary.json").read_text())


def mgtwr(bench: Bench, file: Path, *flags: str) -> tuple[Usage, Any]:
    home = bench.work / "mgtwr"
    if not home.exists():
        venv.create(home, with_pip=True)
        subprocess.run([home / "bin/pip", "install", "--quiet", *REQUIREMENTS], check=True)
    command = [str(home / "bin/python"), str(Path(__file__).with_name("peer_mgtwr.py")), str(file), *flags]
    usage = measure(command, bench.work, {**os.environ, **ENVIRONMENT})
    return usage, json.loads((bench.work / "log").read_text().splitlines()[-1])


def aicc(rows: int, fit: dict[str, float]) -> float:
    """By our formula, which mgtwr's differs from."""
    trace = fit["trace_s"]
    return rows * (math.log(math.tau * fit["rss"] / rows) + (rows + trace) / (rows - 2 - trace))


def against_mgtwr(bench: Bench, command: str, target: float, *peer_flags: str) -> None:
    file = simulated(bench, 2000)
    usage, summary = ours(bench, command, file, *MODEL, "-k", "gaussian", "-b", "fixed", "--no-standardize")
    their_usage, theirs = mgtwr(bench, file, *peer_flags)
    their_aicc = aicc(summary["n"], theirs)
    print(f"  geoweight {usage.seconds:8.3f} s  AICc {summary['aicc']:.2f}")
    print(f"  mgtwr     {their_usage.seconds:8.3f} s  AICc {their_aicc:.2f}", flush=True)
    bench.at_least(f"{command} --time: times as fast as mgtwr", their_usage.seconds / usage.seconds, target)
    bench.at_most(f"{command} --time: AICc less mgtwr's", summary["aicc"] - their_aicc, 0, about_speed=False)


@job
def gtwr(bench: Bench) -> None:
    """GWR in space and time on 2,000 rows, against mgtwr"""
    against_mgtwr(bench, "gwr", 200)


@job
def mgtwr_2k(bench: Bench) -> None:
    """Its multiscale form, against mgtwr"""
    against_mgtwr(bench, "mgwr", 50, "--multiscale")


@job
def time_cost(bench: Bench) -> None:
    """What --time adds on real data, where --data has them"""
    for name, (coords, formula, time) in REAL.items():
        if bench.data is None or not (file := bench.data / name).exists():
            continue
        for command in ("gwr", "mgwr"):
            model = ["--coords", coords, "-f", formula]
            plain, timed = (ours(bench, command, file, *model, *it)[0] for it in ([], ["--time", time]))
            print(
                f"  {command:<4} {name:<16} {plain.seconds:7.2f} s, with time {timed.seconds:7.2f} s",
                flush=True,
            )
            bench.at_most(f"{command} on {name}: times as long with --time", timed.seconds / plain.seconds, 8)


@job
def time_million(bench: Bench) -> None:
    """GWR in space and time on a million rows"""
    usage, summary = ours(bench, "gwr", simulated(bench, 1_000_000), *MODEL, once=True)
    print(
        f"  {usage.seconds:.1f} s at {summary['bandwidth']} neighbours and {summary['time_bandwidth']:.0f} days"
    )
    bench.at_most("gwr --time on a million rows: GB", usage.megabytes / 1000, 4)


@job
def time_recovery(bench: Bench) -> None:
    """How often mgwr calls each term temporal, in 100 draws of the design `space-time`"""
    temporal = dict.fromkeys(["Intercept", "x1", "x2"], 0)
    for seed in range(1, 101):
        _, summary = ours(
            bench, "mgwr", simulated(bench, 600, seed), *MODEL, "--inference", "none", once=True
        )
        for term in temporal:
            temporal[term] += summary["time_bandwidth"][term] != "global"
    bench.at_least("mgwr finds that x2 varies in time, of 100", temporal.pop("x2"), 90, about_speed=False)
    for term, count in temporal.items():
        bench.at_most(f"mgwr calls {term} temporal, of 100", count, 15, about_speed=False)
