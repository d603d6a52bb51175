"""Random fields: the workers sum, the client fits, and the workers evaluate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

from distributed import Client
from numpy.typing import NDArray

from .. import _native, _options
from .._cells import reals
from .._interface import values
from . import _tasks
from ._cells import axes
from ._fit import check_call, partitioned
from ._result import Fit, Model, Predicted
from ._work import Brief, Future, Reals, Work, working

SHARED = ("coords", "crs", "metric", "weights", "standardize")
"""The options that decide how the rows are read."""


class Options(TypedDict, total=False):
    global_: str | Iterable[str] | None
    metric: str | None
    coords: _options.Names | None
    crs: Any
    weights: str | None
    standardize: bool | None
    level: float | None
    intervals: bool | None
    seed: int | None
    quiet: bool | None


def svc(
    formula: str, data: Any, client: Client, *, partitions: int | None = None, **options: Unpack[Options]
) -> Fit:
    """Fit a Gaussian regression whose coefficients are random fields, over the workers of a Dask cluster.

    The columns and the summary are those of `geoweight.svc`. The workers sum over their rows, and the client
    fits the fields to those sums, on all its cores. The results stay on the workers.

    Parameters
    ----------
    formula : str
        The model, as in "log(price) ~ area + I(age^2) + C(storeys)".
    data : path, Dask frame or data frame
        A Parquet file or a folder of them, which every worker can read; or rows in any order.
    client : distributed.Client
        The cluster.
    partitions : int, optional
        The number of parts that the map is cut into. By default there is one for each thread of the
        cluster, or for each million rows if that is more.
    **options
        Those of `geoweight.svc` for coordinates, case weights, global terms, standardising, the level and
        intervals. The others are refused.
    """
    given = check_call("svc", formula, partitions, options)
    settings = values("svc", {"formula": formula, **given})
    job = _native.Job("svc", settings)
    _native.Fields.check(job)
    shared = {key: given[key] for key in SHARED if key in given}
    brief = Brief(values("gwr", {"formula": formula, "bandwidth": "adaptive:global", **shared}))
    with working(client, bool(options.get("quiet"))) as work:
        rows = partitioned(work, brief, data, partitions)
        brief = brief.after(rows.plan)

        def ask(question: bytes) -> list[bytes]:
            asked = work.share(question)
            return work.gather("summing", work.each(_answer, [(brief, cell, asked) for cell in rows.cells]))

        summary, surfaces, saved = _native.Fields.fit(rows.plan, job, ask, work.show)
        shared_surfaces = work.share(surfaces)
        found = [work.submit(_describe, brief, settings, cell, shared_surfaces) for cell in rows.cells]
        kinds = work.gather("estimating at each place", work.pick(found, 1))[0]
        results = rows.deal.back(dict(enumerate(work.pick(found, 0))), len(kinds))
        fit = Fit(client, summary, rows.pieces, results, kinds, Fields(brief, rows.system, work.share(saved)))
    fit._warn()
    return fit


@dataclass(frozen=True)
class Fields(Model):
    """Fitted fields. They need no rows, so the places stay in their own partitions."""

    saved: Future

    def predict(
        self, work: Work, points: Sequence[Future], tables: Sequence[Future], level: float
    ) -> Predicted:
        made = [work.submit(_predict, self.saved, *pair, level) for pair in zip(tables, points, strict=True)]
        summary = _native.Fields.sum_up(self.brief.plan(), work.gather("predicting", work.pick(made, 2)))
        return summary, work.pick(made, 0), work.pick(made[:1], 1)[0].result()


def _answer(brief: Brief, cell: Reals, question: bytes) -> bytes:
    return _native.Fields.answer(brief.plan(), reals(cell), question)


def _describe(
    brief: Brief, settings: dict[str, Any], cell: Reals, surfaces: bytes
) -> tuple[Reals, _tasks.Kinds]:
    return _tasks.matrix(
        _native.Fields.columns(brief.plan(), _native.Job("svc", settings), reals(cell), surfaces)
    )


def _predict(
    saved: bytes, table: dict[str, NDArray[Any]], places: Reals, level: float
) -> tuple[Reals, _tasks.Kinds, str]:
    columns, message = _native.Fields.predict(saved, _tasks.columns(table), axes(places), level)
    return *_tasks.matrix(columns), message
