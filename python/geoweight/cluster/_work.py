"""Handing tasks to Dask.

Every array is the result of a task and none is scattered, so Dask can make again what a lost worker held.
"""

import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from operator import getitem
from typing import Any, TypeAlias

import numpy as np
from distributed import Client, as_completed
from numpy.typing import NDArray

from .. import _native
from .._messages import progress

Reals: TypeAlias = NDArray[np.float64]
Future: TypeAlias = Any
LONGEST_MESSAGE = 4_000_000


@dataclass(frozen=True)
class Brief:
    """The core's plan, in a form that travels."""

    options: dict[str, Any]
    """Those of `gwr`, as Rust takes them."""
    message: str = ""
    labels: tuple[str, ...] = ()
    """The columns of text that are labels in all the rows together, though a piece may hold only numbers."""

    def job(self) -> _native.Job:
        return _native.Job("gwr", self.options)

    def plan(self) -> _native.Plan:
        return _native.Plan(self.job(), self.message)

    def after(self, plan: _native.Plan) -> "Brief":
        return Brief(self.options, plan.message(), self.labels)


class Work:
    """The tasks of one call."""

    def __init__(self, client: Any, show: Callable[[str, float | None], None] | None) -> None:
        self.client, self.show = client, show
        self.started: weakref.WeakSet[Future] = weakref.WeakSet()

    @property
    def threads(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        future = self.client.submit(task, *arguments, pure=False)
        self.started.add(future)
        return future

    def each(self, task: Callable[..., Any], calls: Iterable[Sequence[Any]]) -> list[Future]:
        """Many calls in one message to the scheduler."""
        columns = [list(column) for column in zip(*calls, strict=True)]
        futures: list[Future] = self.client.map(task, *columns, pure=False) if columns else []
        self.started.update(futures)
        return futures

    def share(self, message: bytes) -> Future:
        """Bytes that many tasks read. They travel in parts, since Dask warns of a large message."""
        starts = range(0, len(message), LONGEST_MESSAGE)
        return self.submit(b"".join, [self.submit(bytes, message[k : k + LONGEST_MESSAGE]) for k in starts])

    def pick(self, futures: Iterable[Future], position: int) -> list[Future]:
        """One member of each of some tuples."""
        return self.each(getitem, [(future, position) for future in futures])

    def gather(self, stage: str, futures: Sequence[Future]) -> list[Any]:
        if self.show:
            self.show(stage, 0)
            for done, future in enumerate(as_completed(futures, loop=self.client.loop), 1):  # type: ignore[no-untyped-call]
                self.show(stage, done / len(futures))
                if future.status == "error":
                    break
        return list(self.client.gather(list(futures)))


@contextmanager
def working(client: Client, quiet: bool) -> Iterator[Work]:
    """An error or Ctrl-C calls off the tasks that are left."""
    if not isinstance(client, Client):
        raise TypeError(f"`client` must be a distributed.Client, not {type(client).__name__}")
    with progress(quiet) as show:
        work = Work(client, show)
        try:
            yield work
        except BaseException:
            # Dask drops a task that nobody holds. `Client.cancel` would not do: when it meets such a task
            # among the dependents, the scheduler drops the client, with its earlier results.
            for future in list(work.started):
                future.release()
            raise
