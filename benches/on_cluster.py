"""The CPU seconds and the memory of GWR on two local Dask workers: `on_cluster.py ROWS PARTITIONS [NEIGHBOURS]`.

The rows are read from Parquet in random order, and the results are written to Parquet.
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import geoweight
from distributed import Client
from geoweight import cluster

FORMULA = "y ~ x1 + x2 + x3 + x4"
Value = TypeVar("Value")


def measure(client: Client, name: str, work: Callable[[], Value]) -> Value:
    def clocks() -> tuple[float, float]:
        return sum(client.run(time.process_time).values()), time.process_time()

    before, result, after = clocks(), work(), clocks()
    print(f"{name}: workers {after[0] - before[0]:.1f} s, client and scheduler {after[1] - before[1]:.1f} s")
    return result


def peak() -> int:
    """In megabytes, on Linux. `getrusage` would count what the parent process held."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024


def main(rows: int, partitions: int, neighbors: int = 200) -> None:
    table = geoweight.simulate("five-term", rows=rows, layout="random")[
        ["u", "v", "y", "x1", "x2", "x3", "x4"]
    ]
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        Client(n_workers=2, threads_per_worker=1, **local) as client,
    ):
        data = f"{folder}/in.parquet"
        table.to_parquet(data, row_group_size=-(-rows // partitions))

        def fit(**options: str) -> cluster.Fit:
            return cluster.gwr(FORMULA, data, client, partitions=partitions, quiet=True, **options)

        # The workers import their libraries on first use.
        cluster.gwr(FORMULA, table[:1000], client, bandwidth="adaptive:50").to_parquet(f"{folder}/first")
        idle = max(client.run(peak).values())
        fitted = measure(client, "fit", lambda: fit(bandwidth=f"adaptive:{neighbors}"))
        measure(client, "write", partial(fitted.to_parquet, f"{folder}/out"))
        print(f"peak of a worker: {max(client.run(peak).values())} MB, of which {idle} MB when idle")
        measure(client, "predict", partial(fitted.predict, data))
        del fitted
        summary = measure(client, "search and fit", fit).summary()
        print(f"chose {summary['bandwidth']} of {len(summary['search']['curve']['score'])} scored")
        print(*summary["approximations"])
    for name, options in [("fit", {"bandwidth": f"adaptive:{neighbors}"}), ("search and fit", {})]:
        started = time.process_time()
        chosen = geoweight.gwr(FORMULA, table, threads=1, quiet=True, **options).summary()["bandwidth"]
        print(f"one process, {name}: {time.process_time() - started:.1f} s, at {chosen}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
