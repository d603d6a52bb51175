"""The time and peak memory of a whole process."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""
    stopped: bool = False
    """Whether it was ended at a time limit, so that `seconds` is a lower bound."""


def stop(group: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, signal.SIGTERM)


def measure(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str] | None = None,
    limit: float | None = None,
) -> Usage:
    """Run a command in `folder`, with what it prints in the file `log` there."""
    # A child's own peak counts the memory of the Python that started it; GNU time is tiny.
    gnu_time = shutil.which("time") if sys.platform == "linux" else None
    wrapper = [gnu_time, "--format=%M", "--output=peak"] if gnu_time else []
    with (folder / "log").open("w") as log:
        started = time.perf_counter()
        child = subprocess.Popen(
            [*wrapper, *command],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    timer = threading.Timer(limit or threading.TIMEOUT_MAX, stop, [child.pid])
    timer.start()
    try:
        _, status, resources = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
    finally:
        timer.cancel()
        stop(child.pid)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0 and limit is not None and seconds >= limit:
        time.sleep(3)  # MPI takes a moment to end its workers, which would slow the next run.
        return Usage(seconds, 0.0, stopped=True)
    if child.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed:\n{(folder / 'log').read_text()[-2000:]}")
    peak = int((folder / "peak").read_text()) if gnu_time else resources.ru_maxrss
    return Usage(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
