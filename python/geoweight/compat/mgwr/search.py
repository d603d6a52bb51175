"""The two ways through a range of bandwidths, for any function."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ... import _native
from ._core import Array, unpack

__all__ = ["equal_interval", "golden_section"]

History: TypeAlias = list[tuple[Any, Any]]
Found: TypeAlias = tuple[Any, Any, History]

MOST_STEPS = 10_000_000
"""The record of a longer search by intervals would take gigabytes."""


def golden_section(
    a: float,
    c: float,
    delta: float,
    function: Callable[[Any], Any],
    tol: float,
    max_iter: int,
    bw_max: float | None,
    int_score: bool = False,
    verbose: bool = False,
) -> Found:
    """Narrows the range from `a` to `c` until the scores of its two inner points are within `tol`.

    Those lie the share `delta` from the ends. An infinite `bw_max` tries infinity as well.
    Returns the best value, its score, and the leader of each round.
    """
    bounds = [a, c, math.inf in (a, bw_max)]
    return _run(_golden(delta, tol, max_iter, int_score), bounds, function, verbose)


def equal_interval(
    l_bound: float,
    u_bound: float,
    interval: float,
    function: Callable[[Any], Any],
    int_score: bool = False,
    verbose: bool = False,
) -> Found:
    """Tries both bounds and the steps between them. Returns the best value, its score, and every trial."""
    _require_few_steps(l_bound, u_bound, interval)
    return _run(_steps(interval, int_score), [l_bound, u_bound, False], function, verbose)


def _golden(share: float, tolerance: float, rounds: int, whole: bool) -> dict[str, Any]:
    if rounds < 1:
        raise ValueError("`max_iter` must be at least 1")
    settings = {"share": float(share), "tolerance": float(tolerance), "rounds": int(rounds)}
    return {"golden": {**settings, "whole": bool(whole)}}


def _steps(step: float, whole: bool) -> dict[str, Any]:
    if not 0 < step < math.inf:
        raise ValueError("a search by intervals needs an `interval` above 0")
    return {"steps": {"step": float(step), "whole": bool(whole)}}


def _require_bounds(bounds: list[Any]) -> None:
    if any(bound is None or not math.isfinite(bound) for bound in bounds):
        raise ValueError("a search by intervals needs a least and a greatest bandwidth, both finite")


def _require_few_steps(low: Any, high: Any, step: float) -> None:
    _require_bounds([low, high])
    if step > 0 and high - low > MOST_STEPS * step:
        raise ValueError(f"an `interval` of {step} makes over {MOST_STEPS} steps; use a longer one")


def _run(method: dict[str, Any], bounds: list[float], function: Callable[[Any], Any], verbose: bool) -> Found:
    shapes = []

    def score(size: float) -> float:
        value = np.asarray(function(_typed(size, method)))
        shapes.append(value.shape)
        return float(value.item())

    reply = _native.compat_search(json.dumps(method), [float(bound) for bound in bounds], score)
    return _found(unpack(reply), method, shapes[0], verbose)


def _typed(size: float, method: Mapping[str, Any]) -> Any:
    return np.int64(size) if method.get("steps", {}).get("whole") else np.float64(size)


def _found(
    reply: Mapping[str, Array],
    method: Mapping[str, Any],
    shape: tuple[int, ...],
    verbose: bool,
    suffix: str = "",
) -> Found:
    """The core's record of a search, in mgwr's form. Each score has the `shape`."""
    best, history, trials = (reply[name + suffix].reshape(-1, 2) for name in ("best", "history", "trials"))
    if not best[0, 1] < math.inf:
        raise ValueError("no bandwidth that was tried gives a fit that can be scored; allow broader ones")
    gap = "" if "steps" in method else " "
    for size, score in trials if verbose else ():
        print(f"Bandwidth:{gap} {round(_typed(size, method), 2)} , score:{gap} {score:.2f}")
    scored = [(_typed(size, method), np.full(shape, score)[()]) for size, score in (*best, *history)]
    return *scored[0], scored[1:]
