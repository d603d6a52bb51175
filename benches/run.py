#!/usr/bin/env python3
"""Time geoweight beside PySAL's mgwr and FastGWR, as whole processes on the same cores.

The status is 1 if a job fails or an answer is off. A missed speed target is only printed.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import in_time  # noqa: F401 (it adds its jobs)
from bench import Bench, Finding
from jobs import JOBS
from peers import Peers
from samples import MissingDataError

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).absolute()


def absolute(text: str) -> Path:
    return Path(text).absolute()


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="jobs:\n" + "\n".join(f"  {name:<16}{job.__doc__}" for name, job in JOBS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("jobs", nargs="*", metavar="JOB", help="the jobs to run (default: all)")
    add("--data", type=absolute, metavar="DIR", help="holds the real data (default: simulate or skip)")
    add("--binary", type=absolute, metavar="FILE", help="the geoweight to time (default: a release build)")
    add("--baseline", type=absolute, metavar="FILE", help="an earlier geoweight, to time beside it")
    add("--peers", type=absolute, metavar="VENV", help="has mgwr and fastgwr (default: install them)")
    add("--python", type=absolute, metavar="VENV", help="has geoweight[geo] (default: build and install it)")
    add("--work", type=absolute, metavar="DIR", default=TARGET / "bench", help="for files and peers.json")
    add("--reuse", action="store_true", help="take the peers' and the baseline's results from --work")
    add("--patience", type=float, metavar="F", help="stop a peer at F times what the target needs")
    add("--cores", type=positive, metavar="N", default=2, help="for every program (default: 2)")
    add("--repeats", type=positive, metavar="N", default=3, help="of geoweight's short runs (default: 3)")
    add("--shrink", type=positive, metavar="N", default=1, help="divide the rows by N, to try the script")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.jobs if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]}; choose from {', '.join(JOBS)}")
    return arguments


def build() -> Path:
    subprocess.run(["cargo", "build", "--release", "--locked", "-p", "geoweight-cli"], cwd=ROOT, check=True)
    return TARGET / "release" / "geoweight"


def print_table(title: str, rows: list[dict[str, str]]) -> None:
    """As Markdown, for docs/performance.md."""
    names = max(rows, key=len).keys()
    print(f"\n{title}\n\n| {' | '.join(names)} |\n|{'---|' * len(names)}")
    for row in rows:
        print(f"| {' | '.join(row.get(name, '') for name in names)} |")


def print_findings(findings: list[Finding]) -> None:
    width = max((len(finding.what) for finding in findings), default=0)
    print(f"\n{'':<{width}}  {'Measured':>10}  Target")
    for finding in findings:
        verdict = "met" if finding.met else "MISSED"
        print(f"{finding.what:<{width}}  {finding.value:>10.4g}  {finding.target:<10} {verdict}")


def main() -> int:
    arguments = parse()
    binary = arguments.binary or build()
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: arguments.cores])
    work = arguments.work
    work.mkdir(parents=True, exist_ok=True)
    peers = Peers(work, arguments.peers, arguments.cores, arguments.reuse)
    bench = Bench(
        binary,
        work,
        arguments.data,
        peers,
        arguments.cores,
        arguments.repeats,
        arguments.shrink,
        arguments.python,
        arguments.patience,
        arguments.baseline,
        arguments.reuse,
    )

    failed = []
    for name in arguments.jobs or JOBS:
        print(f"{name}: {JOBS[name].__doc__}", flush=True)
        try:
            JOBS[name](bench)
        except MissingDataError as reason:
            print(f"  {reason}", flush=True)
        except (RuntimeError, OSError, subprocess.CalledProcessError) as error:
            print(f"  {error}", flush=True)
            failed.append(name)
    for title, rows in bench.tables.items():
        print_table(title, rows)
    print_findings(bench.findings)
    if arguments.data is None:
        print("\nSimulated rows stood in for the houses; --data gives the real ones.")
    if arguments.shrink > 1:
        print(f"\nThe rows were divided by {arguments.shrink}, so the speed targets do not apply.")
    if failed:
        print(f"\nFAILED: {', '.join(failed)}")
    return int(bool(failed) or any(not (finding.met or finding.about_speed) for finding in bench.findings))


if __name__ == "__main__":
    sys.exit(main())
