"""Warnings for the cases in which mgwr's numbers mislead. None of them changes a number."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._messages import warn
from ._core import Array, Engine, varying

LEAST_WEIGHT = 1e-14
"""A working weight below this is a sign that the local likelihood has no maximum."""


def column_names(X: Any, given: Sequence[str] | None = None) -> list[str]:
    """What a warning calls each column of the predictors, as the user passed them."""
    count = 1 if np.ndim(X) == 1 else np.shape(X)[1]
    names = getattr(X, "columns", ()) if given is None else given
    if len(names) != count:
        return [f"`X[:, {column}]`" for column in range(count)]
    return [f"`{name}`" for name in names]


def term_names(columns: Sequence[str], X: Array, constant: bool) -> list[str]:
    """The names of the columns of `design`."""
    if not constant:
        return list(columns)
    return ["the intercept", *(name for name, kept in zip(columns, varying(X), strict=True) if kept)]


def warn_of_collinearity(engine: Engine, names: Sequence[str]) -> Array:
    """Names the terms that are combinations of others over all the rows, and tells which they are."""
    terms = len(names)
    flags = engine.run("dependences", {"terms": terms})["values"].reshape(terms, terms) > 0
    faults = []
    for term in np.flatnonzero(flags.diagonal()).tolist():
        others = _listed([names[other] for other in np.flatnonzero(flags[term, :term]).tolist()])
        faults.append(f"{names[term]} is {f'a linear combination of {others}' if others else 'always 0'}")
    if faults:
        warn(
            f"the columns are collinear over all the data: {'; '.join(faults)}. No bandwidth can tell "
            "their effects apart, so their coefficients mean nothing; leave out a column"
        )
    return flags.diagonal()


def warn_of_gaps(params: Array, names: Sequence[str], collinear: Array) -> None:
    """Counts the places without a fit, and those that hold a term, apart from the `collinear` terms."""
    missing = np.isnan(params)
    empty = missing.all(axis=1)
    if empty.any():
        warn(
            f"some coefficients are NaN: all of them at {empty.sum()} of {len(params)} places, whose "
            "neighbours are too few or give no finite estimate; use a broader bandwidth"
        )
    counts = missing[~empty].sum(axis=0) * ~collinear
    if counts.any():
        terms = [f"{names[term]} at {counts[term]}" for term in np.flatnonzero(counts).tolist()]
        warn(
            f"some coefficients are NaN at places whose neighbours cannot estimate them: {_listed(terms)} "
            f"of {len(params)} places. There the fit and the predictions hold such a term at its global "
            "coefficient; use a broader bandwidth, or geoweight.gwr(global_=...)"
        )


def warn_of_separation(engine: Engine, bw: float, points: Array | None, params: Array, roots: Array) -> None:
    """Counts the places of a Poisson or binomial fit that have not reached a maximum of the likelihood."""
    uniform, drifting = engine.rows("separation", points, bandwidths=bw, params=params).T > 0
    others = (drifting | (roots[:, 0] ** 2 < LEAST_WEIGHT)) & ~uniform
    faults = []
    if uniform.any():
        kind = "all 0" if engine.family == "poisson" else "all of one class"
        faults.append(f"{uniform.sum()} of {len(params)} places, whose neighbours' responses are {kind}")
    if others.any():
        faults.append(
            f"{others.sum()} of {len(params)} places, whose neighbours are separated by a term or whose fit "
            "stopped too early (`tol=0` goes on)"
        )
    if faults:
        warn(
            f"the likelihood has not reached a maximum at {', and at '.join(faults)}. "
            "Do not trust the coefficients there, however significant they look; use a broader "
            "bandwidth, or geoweight.gwr(family=..., firth=True)"
        )


def better_bandwidth(
    engine: Engine, criterion: str, bounds: Sequence[float], chosen: float, tried: Array | None = None
) -> str | None:
    """Words for a bandwidth within the `bounds` that is far better than the `chosen`, if there is one."""
    task = {"criterion": criterion.lower()}
    found = engine.run("better_bandwidth", task, bounds=bounds, bandwidths=chosen, tried=tried)["values"]
    if not len(found):
        return None
    size, score, chosen_score = found
    return f"{size:.6g} has the {criterion} {score:.6g}, against {chosen_score:.6g} at {chosen:.6g}"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
