"""What a worker does: each function is one step of the core's plan, on one piece or one cell."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._cells import Column, reals, texts
from ._cells import NOWHERE, Cuts, Numbers, axes
from ._pieces import Piece
from ._work import Brief, Reals

Kinds = list[tuple[str, str]]
"""The name and the kind of each column of results."""


SPELLINGS = 20_000
"""The distinct texts of a piece that settle whether a column holds labels. No factor has so many levels."""


def _needs(job: _native.Job, piece: Piece) -> list[int]:
    return job.needs(piece.frame.names, piece.frame.has_geometry)


def _layer(brief: Brief, piece: Piece) -> _native.Layer:
    job, frame = brief.job(), copy(piece.frame)
    frame.labels = brief.labels
    return job.adopt(frame.layer(_needs(job, piece)))


def spellings(brief: Brief, piece: Piece) -> dict[str, list[str | None]]:
    """The distinct cells of each column of text that the model reads."""
    columns = map(piece.frame.column, _needs(brief.job(), piece))
    return {it.name: list(dict.fromkeys(it.cells))[:SPELLINGS] for it in columns if it.kind == "text"}


def labels(found: Sequence[dict[str, list[str | None]]]) -> tuple[str, ...]:
    """The columns that one process would take for labels, given the `spellings` of every piece."""
    names = dict.fromkeys(name for piece in found for name in piece)
    cells = {name: list({cell for piece in found for cell in piece.get(name, [])}) for name in names}
    return tuple(
        name for name in names if _native.Layer([Column(name, "text", cells[name])], None, None).labels()
    )


def survey(brief: Brief, piece: Piece) -> tuple[str, int, str | None]:
    with piece.blamed():
        layer = _layer(brief, piece)
        return _native.Plan.survey(brief.job(), layer), piece.frame.rows, layer.crs()


def encode(brief: Brief, piece: Piece) -> Reals:
    with piece.blamed():
        plan = brief.plan()
        rows = plan.encode(_layer(brief, piece)) if piece.frame.rows else b""
        return np.frombuffer(rows).reshape(-1, plan.width())


def complete(rows: Reals) -> Reals:
    return rows[~np.isnan(rows).any(axis=1)]


def glance(rows: Reals, step: int) -> tuple[Reals, Any]:
    """A sample of the places, and the columns that have gaps."""
    return complete(rows)[::step, :2].copy(), np.isnan(rows).any(axis=0)


def homes(cuts: Cuts, rows: Reals) -> Numbers:
    return np.where(np.isnan(rows).any(axis=1), NOWHERE, cuts.find(rows[:, :2]))


def sum_cell(brief: Brief, cell: Reals) -> str:
    return brief.plan().sum_cell(reals(cell))


def score(brief: Brief, part: Reals, own: int) -> list[float]:
    return brief.plan().score(reals(part), own)


def fit(brief: Brief, part: Reals, own: int) -> tuple[Reals, list[float]]:
    fits, sums = brief.plan().fit(reals(part), own)
    return np.frombuffer(fits).reshape(own, -1), sums


def describe(brief: Brief, part: Reals, own: int, fits: Reals) -> tuple[Reals, Kinds, int]:
    """The results of a cell's own rows, their names, and the number of rows without a local R²."""
    results, kinds = matrix(brief.plan().columns(reals(part), own, reals(fits)))
    local_r2 = results[:, [name for name, _ in kinds].index("local_r2")]
    return results, kinds, int(np.isnan(local_r2).sum())


def replicate(brief: Brief, whole: Reals, first: int, end: int) -> str:
    return brief.plan().replicate(reals(whole), first, end)


def locate(
    brief: Brief, finder: Brief, coords: Sequence[str], piece: Piece
) -> tuple[Reals, dict[str, NDArray[Any]], str | None]:
    """The places of a piece, the columns that a prediction reads, and the system of its geometry."""
    frame, plan, job = piece.frame, brief.plan(), finder.job()
    if not coords and not frame.has_geometry:
        raise ValueError(
            "the places have no geometry; name their columns, in the data's system, with `coords`"
        )

    def positions(wanted: Sequence[str]) -> list[int]:
        folded = {name.strip().lower() for name in wanted}
        return [k for k, name in enumerate(frame.names) if name.strip().lower() in folded]

    with piece.blamed():
        layer = job.adopt(frame.layer(positions([*plan.reads(), *coords])))
        places = np.column_stack([np.frombuffer(axis) for axis in plan.locate(job, layer)])
    return places, {it.name: it.array() for it in map(frame.column, positions(plan.reads()))}, layer.crs()


def predict(
    brief: Brief, part: Reals, table: dict[str, NDArray[Any]], places: Reals, level: float
) -> tuple[Reals, Kinds, str]:
    found, message = brief.plan().predict(reals(part), columns(table), axes(places), level)
    return *matrix(found), message


def columns(table: dict[str, NDArray[Any]]) -> list[Any]:
    return [_column(name, values) for name, values in table.items()]


def _column(name: str, values: NDArray[Any]) -> Column:
    if values.dtype == object:
        import pandas as pd

        return texts(name, values.tolist(), pd.isna(values))
    return Column(
        name, "integer" if values.dtype.kind == "i" else "real", np.require(values, None, ["C", "A"])
    )


def matrix(packed: Sequence[Any]) -> tuple[Reals, Kinds]:
    columns = [Column(*column) for column in packed]
    return np.column_stack([it.array() for it in columns]), [(it.name, it.kind) for it in columns]
