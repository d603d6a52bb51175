"""Runs every `geoweight` command of the manual, on made-up files of the names that it uses."""

import csv
import math
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TABLES = ["houses", "sales", "sold", "unsold", "districts", "slopes", "survey"]
LAYERS = ["houses.gpkg", "counties.shp", "2020.gpkg"]


def row(number: int, draw: random.Random) -> dict[str, object]:
    east, north, a, b = (draw.random() for _ in range(4))
    signal = a * east - b * north
    share = 1 / (1 + math.exp(-signal))
    return {
        "easting": 5e5 + 1e4 * east,
        "northing": 2e5 + 1e4 * north,
        "east": 5e5 + 1e4 * east,
        "north": 2e5 + 1e4 * north,
        "GEOID": f"{number:05}",
        "district": "east" if east > 0.5 else "west",
        "date": f"2024-{1 + number % 6:02}-{1 + number % 28:02}",
        **dict.fromkeys(["area", "poverty", "height", "rural"], a),
        **dict.fromkeys(["age", "gradient"], b),
        **dict.fromkeys(["price", "income"], math.exp(signal + draw.gauss(0, 0.1))),
        **dict.fromkeys(["population", "asked"], 40),
        **dict.fromkeys(["deaths", "graduates"], sum(draw.random() < share for _ in range(40))),
        "landslide": int(draw.random() < share),
    }


def make_files(folder: Path) -> None:
    shutil.copytree(ROOT / "examples", folder / "examples")
    draw = random.Random(1)
    rows = [row(number, draw) for number in range(200)]
    places = [{key: it[key] for key in ("easting", "northing")} for it in rows[:50]]
    panel = [{**it, **places[k % 50], "county": k % 50, "year": 2020 + k // 50} for k, it in enumerate(rows)]
    for name, table in {**dict.fromkeys(TABLES, rows), "panel": panel}.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(table[0]))
            writer.writeheader()
            writer.writerows(table)
    census = openpyxl.Workbook()
    for cells in [["fips", "households"], *([each["GEOID"], 40] for each in rows)]:
        census.worksheets[0].append(cells)
    census.save(folder / "census.xlsx")
    for name in LAYERS:
        line = f"geoweight stats houses.csv --coords east,north --crs EPSG:27700 --vars area -q -o {name}"
        subprocess.run(line, shell=True, cwd=folder, check=True, capture_output=True)
    # A layer is named after its file.
    (folder / "2020.gpkg").rename(folder / "counties.gpkg")


def commands(page: Path) -> list[str]:
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [line.removesuffix("| man -l -") for line in lines if line.startswith("geoweight ")]


def broken_links(page: Path) -> list[str]:
    def anchors(target: Path) -> set[str]:
        titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}

    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{page.name}: no {path}#{anchor}")
    return broken


def main() -> int:
    faults = [fault for page in PAGES for fault in broken_links(page)]
    lines = [(page, line) for page in PAGES for line in commands(page)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / ".local/share/bash-completion/completions").mkdir(parents=True)
        os.environ["PATH"] = f"{Path(os.environ['GEOWEIGHT']).parent}{os.pathsep}{os.environ['PATH']}"
        make_files(folder)
        for page, line in lines:
            shell = ["bash", "-o", "pipefail", "-c", line]
            environment = {**os.environ, "HOME": scratch}
            ran = subprocess.run(shell, cwd=folder, env=environment, capture_output=True, check=False)
            if ran.returncode != 0:
                faults.append(f"{page.name}: {line}\n{ran.stderr.decode()}")
    print(*faults, f"{len(lines)} commands, {len(faults)} faults", sep="\n")
    return int(bool(faults) or not lines)


if __name__ == "__main__":
    sys.exit(main())
