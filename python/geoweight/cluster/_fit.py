"""The steps of a fit, as the client directs them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral
from typing import Any, TypedDict, Unpack

import numpy as np
from distributed import Client

from .. import _native, _options
from .._interface import values
from .._look import LOOK
from .._tables import is_array
from . import _tasks
from ._cells import Cuts, Deal, Margins, stack
from ._pieces import PIECE_ROWS, one_system, pieces_of
from ._result import Fit, Windows
from ._work import Brief, Future, Work, working

SAMPLE = 1000
"""About this many places of each cell decide where the map is cut."""
REFUSED = {
    "at at_layer grid extent mask mask_layer": "use the result's `predict`",
    "at_time": "give the places that time in a column, and use the result's `predict`",
    "raster resample": "add the rasters' values to the rows first",
    "output": "use the result's `to_parquet`",
    "summary": "store the result's `summary()`",
    " ".join(["report figures only figure_format title", *LOOK]): (
        "a report draws every row, so make it of a sample on one machine"
    ),
    "save": "a saved model holds every row; use the result's `predict`",
    "folds fold_by by": "hold rows out yourself, and use the result's `predict`",
    "calibrate": "it needs the errors of every row on one machine",
    "distances id": "the rows are partitioned by their coordinates",
    "threads": "each task takes one of its worker's threads",
    "layer join on join_layer encoding delimiter skip decimal na": "read, join and clean the files with dask.dataframe",
}


class Options(TypedDict, total=False):
    bandwidth: str | None
    min_bandwidth: float | str | None
    max_bandwidth: float | str | None
    kernel: _options.Kernel | None
    metric: str | None
    rotation: float | None
    time: str | None
    time_bandwidth: float | str | None
    time_kernel: _options.Kernel | None
    past_only: bool | None
    period: float | str | None
    date_order: _options.DateOrder | None
    coords: _options.Names | None
    crs: Any
    weights: str | None
    criterion: _options.Criterion | None
    standardize: bool | None
    sigma: _options.Sigma | None
    level: float | None
    intervals: bool | None
    diagnostics: _options.Diagnostic | Sequence[_options.Diagnostic] | None
    permutations: int | None
    skip_permutations: int | None
    seed: int | None
    quiet: bool | None


def gwr(
    formula: str, data: Any, client: Client, *, partitions: int | None = None, **options: Unpack[Options]
) -> Fit:
    """Search for the bandwidth and fit a least-squares GWR, over the workers of a Dask cluster.

    The columns and the summary are those of `geoweight.gwr`. The results stay on the workers.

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
        Those of `geoweight.gwr` for coordinates, weighting, case weights, the criterion, standardising,
        the level, intervals and the Monte Carlo test. The others are refused.
    """
    brief = Brief(values("gwr", {"formula": formula, **check_call("gwr", formula, partitions, options)}))
    _native.Plan.check(brief.job())
    with working(client, bool(options.get("quiet"))) as work:
        rows = partitioned(work, brief, data, partitions)
        plan = rows.plan
        _search(work, brief, plan, rows.cells, rows.deal.sizes)
        summary, results, kinds = _fit(work, brief, plan, rows.cells, rows.deal)
        if rows.whole is not None:
            summary = _monte_carlo(work, brief.after(plan), rows.whole, summary)
        model = Windows(brief.after(plan), rows.system, rows.cuts, rows.cells)
        fit = Fit(client, summary, rows.pieces, results, kinds, model)
    fit._warn()
    return fit


def check_call(name: str, formula: str, partitions: int | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are given, unless a cluster has no use for one."""
    if partitions is not None and not (isinstance(partitions, Integral) and partitions > 0):
        raise ValueError(f"`partitions` must be a whole number above 0, not {partitions!r}")
    if not isinstance(formula, str):
        raise TypeError(
            f"the formula comes first, as text: geoweight.cluster.{name}('y ~ a + b', data, client)"
        )
    given = {key: value for key, value in options.items() if value is not None}
    for keywords, reason in REFUSED.items():
        if keyword := next(filter(given.__contains__, keywords.split()), None):
            raise ValueError(f"`{keyword}` is not for a cluster: {reason}")
    if is_array(given.get("coords")):
        raise ValueError(
            "on a cluster the coordinates travel with their rows, so `coords` must name two columns"
        )
    return given


@dataclass(frozen=True)
class Partitioned:
    """The rows on the workers, and the settled plan."""

    plan: _native.Plan
    pieces: list[Future]
    system: str | None
    cuts: Cuts
    deal: Deal
    cells: list[Future]
    whole: Future | None
    """All the rows in their order, if a test will shuffle them."""


def partitioned(work: Work, brief: Brief, data: Any, partitions: int | None) -> Partitioned:
    """Reads and encodes the rows, and deals them into cells of the map."""
    pieces = pieces_of(data, work)
    spellings = work.gather("reading", [work.submit(_tasks.spellings, brief, piece) for piece in pieces])
    brief = replace(brief, labels=_tasks.labels(spellings))
    surveys = work.gather("reading", [work.submit(_tasks.survey, brief, piece) for piece in pieces])
    messages, sizes, systems = zip(*surveys, strict=True)
    system = one_system(systems, "the partitions differ in their coordinate systems")
    plan = _native.Plan.start(brief.job(), list(messages))

    encoded = [work.submit(_tasks.encode, brief.after(plan), piece) for piece in pieces]
    count = int(partitions or max(work.threads, -(-sum(sizes) // PIECE_ROWS)))
    step = max(1, sum(sizes) // (count * SAMPLE))
    glances = work.gather("encoding", [work.submit(_tasks.glance, rows, step) for rows in encoded])
    cuts = Cuts.of(stack([sample for sample, _ in glances]), count)
    deal = Deal(work, [work.submit(_tasks.homes, cuts, rows) for rows in encoded], cuts.cells)
    cells = [deal.out(encoded, cell) for cell in range(cuts.cells)]
    cell_sums = work.gather(
        "partitioning", [work.submit(_tasks.sum_cell, brief.after(plan), it) for it in cells]
    )
    plan.settle(cell_sums, np.any([gaps for _, gaps in glances], axis=0).tolist())
    whole = _whole(work, encoded) if range(*plan.runs()) else None
    return Partitioned(plan, pieces, system, cuts, deal, cells, whole)


def _margins(work: Work, brief: Brief, cells: Sequence[Future]) -> Margins:
    return Margins(work, brief, cells, dict.fromkeys(range(len(cells))))


def _search(
    work: Work, brief: Brief, plan: _native.Plan, cells: Sequence[Future], sizes: Sequence[int]
) -> None:
    margin, parts = None, {}
    while plan.is_searching():
        brief = brief.after(plan)
        if plan.margin() != margin:
            margin, parts = plan.margin(), _margins(work, brief, cells).around(cells)
        shares = [work.submit(_tasks.score, brief, part, sizes[cell]) for cell, part in parts.items()]
        plan.advance(work.gather(f"searching bandwidths up to {margin}", shares))


def _fit(
    work: Work, brief: Brief, plan: _native.Plan, cells: Sequence[Future], deal: Deal
) -> tuple[_native.Results, list[Future], _tasks.Kinds]:
    """The summary; and for each piece the results, with their names."""
    brief = brief.after(plan)
    margins = _margins(work, brief, cells)
    parts = margins.around(cells)
    fitted = [work.submit(_tasks.fit, brief, part, deal.sizes[cell]) for cell, part in parts.items()]
    summary = plan.conclude(work.gather("fitting", work.pick(fitted, 1)))
    # The local R² needs the residuals of the margin, which only their own cells know.
    brief, fits = brief.after(plan), margins.around(work.pick(fitted, 0))
    found = [work.submit(_tasks.describe, brief, parts[k], deal.sizes[k], fits[k]) for k in parts]
    del fitted, parts, fits
    kinds = work.gather("testing", work.pick(found, 1))[0]
    summary = _native.Plan.add_flat_places(summary, sum(work.gather("testing", work.pick(found, 2))))
    return summary, deal.back(dict(enumerate(work.pick(found, 0))), len(kinds)), kinds


def _whole(work: Work, encoded: Sequence[Future]) -> Future:
    return work.submit(stack, [work.submit(_tasks.complete, rows) for rows in encoded])


def _monte_carlo(work: Work, brief: Brief, whole: Future, summary: _native.Results) -> _native.Results:
    ends = np.unique(np.linspace(*brief.plan().runs(), 2 * work.threads + 1).astype(int)).tolist()
    runs = [work.submit(_tasks.replicate, brief, whole, first, end) for first, end in pairwise(ends)]
    return _native.Plan.add_runs(summary, work.gather("shuffling the rows", runs))
