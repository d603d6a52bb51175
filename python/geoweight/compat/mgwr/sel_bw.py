"""Choosing bandwidths."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import warn
from ..._run import analyse
from ._core import KERNELS, Array, Engine, design, pairs, response, table
from ._doubts import better_bandwidth, column_names, term_names, warn_of_collinearity
from ._families import GAUSSIAN, Binomial, Gaussian, Poisson, name_of
from .diagnostics import get_AIC, get_AICc, get_BIC, get_CV
from .gwr import GWR
from .kernels import Kernel, local_cdist
from .search import (
    Found,
    History,
    _found,
    _golden,
    _require_bounds,
    _require_few_steps,
    _steps,
    equal_interval,
    golden_section,
)

__all__ = ["Binomial", "Gaussian", "Poisson", "Sel_BW"]
# Scripts also take these from here, since mgwr's module has them.
__all__ += ["GWR", "Kernel", "equal_interval", "golden_section", "local_cdist"]
__all__ += ["getDiag", "get_AIC", "get_AICc", "get_BIC", "get_CV"]

getDiag = {"AICc": get_AICc, "AIC": get_AIC, "BIC": get_BIC, "CV": get_CV}
CRITERIA = tuple(getDiag)
METHODS = ("golden_section", "interval", "scipy", "geoweight")
GOLDEN_SHARE = 0.38197
FEWEST_CHECKED = 20
"""Unless the user sets a least bandwidth, the check of a search goes down to the usual floor of `geoweight.gwr`."""


class Sel_BW:
    """Chooses the bandwidth of a `GWR`, or with `multi` those of an `MGWR`.

    `X_loc` holds the predictors, and the other arguments are those of `GWR`. The columns of `X_glob`
    enter no fit, as in mgwr: they only raise the least number of neighbours.

    After `search`, `bw[0]` is the choice and `sel_hist` holds the scores behind it. With `multi`,
    `params` holds the coefficients.
    """

    _is_shuffled = False
    """Whether the places are those of one run of a test, whose search needs no check."""

    def __init__(
        self,
        coords: ArrayLike,
        y: ArrayLike,
        X_loc: ArrayLike,
        X_glob: ArrayLike | None = None,
        family: Any = GAUSSIAN,
        offset: ArrayLike | None = None,
        kernel: str = "bisquare",
        fixed: bool = False,
        multi: bool = False,
        constant: bool = True,
        spherical: bool = False,
        n_jobs: int = -1,
    ) -> None:
        self.coords = pairs("coords", coords)
        rows = len(self.coords)
        self.y, self.offset = response(y, offset, rows, name_of(family))
        self.X_loc = table("X_loc", X_loc, rows)
        self._columns = column_names(X_loc)
        self.X_glob: Any = [] if X_glob is None or not np.size(X_glob) else table("X_glob", X_glob, rows)
        self.family, self.kernel, self.fixed, self.multi = family, kernel, fixed, multi
        self.constant, self.spherical, self.n_jobs = constant, spherical, n_jobs
        self.search_params: dict[str, Any] = {}

    def search(
        self,
        search_method: str = "golden_section",
        criterion: str = "AICc",
        bw_min: float | None = None,
        bw_max: float | None = None,
        interval: float = 0.0,
        tol: float = 1e-6,
        max_iter: int = 200,
        init_multi: float | None = None,
        tol_multi: float = 1e-5,
        rss_score: bool = False,
        max_iter_multi: int = 200,
        multi_bw_min: Sequence[float | None] = (None,),
        multi_bw_max: Sequence[float | None] = (None,),
        bws_same_times: int = 5,
        verbose: bool = False,
        pool: Any = None,
    ) -> Any:
        """Returns the best bandwidth, or with `multi` an array of one for each term.

        Parameters
        ----------
        search_method : {'golden_section', 'interval', 'scipy', 'geoweight'}
            The first three are mgwr's. 'geoweight' scores the whole range, so that it is not caught
            in a local dip, and with `multi` it back-fits to the solution.
        criterion : {'AICc', 'AIC', 'BIC', 'CV'}
        bw_min, bw_max, interval
            The range of a single bandwidth, and the step of a search by intervals.
        tol, max_iter
            A golden section ends when two scores are this close, or after this many rounds.
        init_multi
            The bandwidth of the GWR from which back-fitting starts; by default the best.
        tol_multi, rss_score, max_iter_multi
            Back-fitting ends when the terms, or with `rss_score` the residual sum of squares, change
            by less than this, or after this many sweeps.
        multi_bw_min, multi_bw_max
            One bound for all terms, or one for each with the intercept first.
        bws_same_times
            Bandwidths that last for this many sweeps are not searched again.
        verbose
            Whether to print the course of the search, once it has ended.
        pool
            Has no effect.
        """
        for name, given, choices in (
            ("search_method", search_method, METHODS),
            ("criterion", criterion, CRITERIA),
        ):
            if given not in choices:
                raise ValueError(f"`{name}` must be one of {', '.join(choices)}, not {given!r}")
        x = design(self.X_loc, len(self.coords), self.constant)
        family = name_of(self.family)
        engine = Engine(self.coords, self.kernel, self.fixed, self.spherical, family, x, self.y, self.offset)
        self.search_method, self.criterion, self.int_score = search_method, criterion, not self.fixed
        self.bw_min, self.bw_max, self.interval, self.tol, self.max_iter = (
            bw_min,
            bw_max,
            interval,
            tol,
            max_iter,
        )
        self.init_multi, self.tol_multi, self.rss_score = init_multi, tol_multi, rss_score
        self.max_iter_multi, self.bws_same_times, self.verbose = max_iter_multi, bws_same_times, verbose
        self.multi_bw_min = _by_term("multi_bw_min", multi_bw_min, x.shape[1])
        self.multi_bw_max = _by_term("multi_bw_max", multi_bw_max, x.shape[1])
        recorded = ("search_method", "criterion", "bw_min", "bw_max", "interval", "tol", "max_iter")
        self.search_params = {name: getattr(self, name) for name in recorded}
        self._score_shape = (1,) if family == "gaussian" and criterion != "CV" else ()
        self._extent: Array | None = None
        self._tried: Array | None = None

        names = term_names(self._columns, self.X_loc, self.constant)
        # A search by intervals has scored all that was asked for, and the main one the whole range.
        is_checked = search_method in ("golden_section", "scipy") and not self._is_shuffled
        if not self._is_shuffled:
            warn_of_collinearity(engine, names)

        self.bw: tuple[Any, ...]
        if self.multi:
            if family != "gaussian":
                raise NotImplementedError(
                    "MGWR is Gaussian; for other families use geoweight.mgwr(family=...)"
                )
            self.bw = (self._solve if search_method == "geoweight" else self._backfit)(engine, x.shape[1])
            self.params, self.sel_hist, self.bw_init = self.bw[3], self.bw[5], self.bw[6]
            if is_checked:
                self._check_each(engine, x, names)
        else:
            others = np.shape(self.X_glob)[-1]
            if others:
                warn("`X_glob` enters no fit, as in mgwr; for global terms use geoweight.gwr(global_=...)")
            terms = self.X_loc.shape[1] + others + bool(self.constant)
            self.bw = self._single(engine, terms, bw_min, bw_max, verbose)
            self.sel_hist = self.bw[2]
            if is_checked:
                self._check_single(engine, terms)
        return self.bw[0]

    def _check_single(self, engine: Engine, terms: int) -> None:
        low, high, _ = self._bounds(engine, terms, self.bw_min, self.bw_max)
        if self.bw_min is None and not self.fixed:
            low = min(low, max(FEWEST_CHECKED, 2 * terms + 2))
        if better := better_bandwidth(engine, self.criterion, [low, high], self.bw[0], self._tried):
            _warn_of_dip(better)

    def _check_each(self, engine: Engine, x: Array, names: list[str]) -> None:
        """Checks each term's bandwidth on its partial residuals, as the sweeps chose it."""
        faults = []
        for term, name in enumerate(names):
            alone = replace(engine, x=x[:, term], y=self.bw[4][:, 0] + self.params[:, term] * x[:, term])
            bounds = self._bounds(engine, 1, self.multi_bw_min[term], self.multi_bw_max[term])
            if better := better_bandwidth(alone, self.criterion, bounds[:2], self.bw[0][term]):
                faults.append(f"for {name}, {better}")
        if faults:
            _warn_of_dip("; ".join(faults))

    def _method(self) -> dict[str, Any]:
        if self.search_method == "interval":
            return _steps(self.interval, self.int_score)
        return _golden(GOLDEN_SHARE, self.tol, self.max_iter, self.int_score)

    def _bounds(self, engine: Engine, terms: int, low: float | None, high: float | None) -> list[float]:
        """The two ends of a search, and whether it also tries an infinite bandwidth."""
        rows, is_open = len(self.coords), math.inf in (low, high)
        if self.search_method == "interval":
            _require_few_steps(low, high, self.interval)
        if self.fixed:
            self._extent = engine.run("extent")["values"] if self._extent is None else self._extent
            least, most = self._extent * (0.5, 2)
        else:
            least, most = 40 + 2 * terms, rows
            least = least if least <= rows else min(max(rows // 4, terms + 2), rows)
        bounds = [least if low is None else low, most if high in (None, math.inf) else high]
        if not is_open and None not in (low, high) and bounds[0] > bounds[1]:
            raise ValueError(f"the least bandwidth, {low}, is above the greatest, {high}")
        return [*bounds, is_open]

    def _single(
        self, engine: Engine, terms: int, low: float | None, high: float | None, verbose: bool
    ) -> Found:
        criterion = {"criterion": self.criterion.lower()}
        if self.search_method == "geoweight":
            summary = self._analyse("gwr", engine, low, high).summary()
            history = _curve(summary["search"])
            return np.float64(summary["bandwidth"]), min(score for _, score in history), history
        bounds, method = self._bounds(engine, terms, low, high), self._method()
        if self.search_method != "scipy":
            reply = engine.run("search", {"method": method, **criterion}, bounds=bounds)
            self._tried = reply["trials"][::2]
            return _found(reply, method, self._score_shape, verbose)
        from scipy.optimize import minimize_scalar

        trials: History = []

        def score(size: float) -> float:
            trials.append((size, engine.run("score", criterion, bandwidths=size)["values"]))
            return float(trials[-1][1][0])

        best = minimize_scalar(score, bounds=bounds[:2], method="bounded")
        return np.float64(best.x if self.fixed else int(best.x)), np.array([best.fun]), trials

    def _backfit(self, engine: Engine, terms: int) -> tuple[Any, ...]:
        if self.search_method == "scipy":
            raise NotImplementedError(
                "with multi=True, search by 'golden_section', 'interval' or 'geoweight'"
            )
        if self.max_iter_multi < 1:
            raise ValueError("`max_iter_multi` must be at least 1")
        start = self.init_multi
        if start is None:
            # Steps have no default range, so they take the widest of the terms'.
            lows, highs, has_steps = self.multi_bw_min, self.multi_bw_max, self.search_method == "interval"
            _require_bounds(lows + highs if has_steps else [])
            low, high = (min(lows), max(highs)) if has_steps else (None, None)
            start = self._single(engine, terms, low, high, verbose=False)[0]
        method = self._method()
        plan = {
            "method": method,
            "criterion": self.criterion.lower(),
            "stop": "soc-rss" if self.rss_score else "soc-f",
            "change": float(self.tol_multi),
            "sweeps": int(self.max_iter_multi),
            "patience": int(self.bws_same_times),
        }
        ranges = zip(self.multi_bw_min, self.multi_bw_max, strict=True)
        bounds = [self._bounds(engine, 1, low, high) for low, high in ranges]
        reply = engine.run("backfit", plan, bounds=bounds, start=start)
        searches = range(sum(name.startswith("best") for name in reply))
        histories = [_found(reply, method, self._score_shape, False, str(number))[2] for number in searches]
        sweeps, changes = reply["bandwidths"].reshape(-1, terms), reply["changes"]
        for number, (sizes, change) in enumerate(zip(sweeps, changes, strict=True), 1):
            if self.verbose:
                print(f"Current iteration: {number} ,SOC: {round(change, 7)}")
                print("Bandwidths:", ", ".join(map(str, sizes)))
        if not changes[-1] < self.tol_multi:
            warn(
                f"back-fitting did not converge in {len(changes)} sweeps; standardise, or raise `max_iter_multi`"
            )
        return self._record(engine, sweeps, changes, reply["params"].reshape(-1, terms), histories, start)

    def _solve(self, engine: Engine, terms: int) -> tuple[Any, ...]:
        lows, highs = set(self.multi_bw_min), set(self.multi_bw_max)
        if len(lows) > 1 or len(highs) > 1 or self.init_multi is not None:
            raise ValueError("the 'geoweight' search has one range for all terms, and no `init_multi`")
        result = self._analyse("mgwr", engine, lows.pop(), highs.pop(), standardize=False, inference="none")
        summary = result.summary()
        names, course = summary["terms"], summary["backfitting"]
        sweeps = np.array([course["bandwidths"][name] for name in names], dtype=np.float64).T
        params = engine.completed(np.column_stack([result[f"beta_{name}"] for name in names]))
        histories = [_curve(summary["search"]["terms"][name]) for name in names]
        return self._record(engine, sweeps, np.array(course["change"]), params, histories, None)

    def _record(
        self,
        engine: Engine,
        sweeps: Array,
        changes: Array,
        params: Array,
        histories: list[History],
        start: Any,
    ) -> tuple[Any, ...]:
        residuals = self.y - np.sum(params * engine.x, axis=1, keepdims=True)
        return sweeps[-1].copy(), sweeps, changes, params, residuals, histories, start

    def _analyse(
        self, command: str, engine: Engine, low: float | None, high: float | None, **more: Any
    ) -> Any:
        """Runs a command of the main package on the same model."""
        columns = {
            f"X{j}": column for j, column in enumerate(np.asarray(engine.x).T) if j or not self.constant
        }
        options = {
            "formula": f"y ~ {' + '.join(columns) or 1}{'' if self.constant else ' - 1'}",
            "coords": self.coords,
            "kernel": KERNELS[self.kernel.lower()][0],
            "metric": "great-circle" if self.spherical else "euclidean",
            "bandwidth": "fixed" if self.fixed else "adaptive",
            "criterion": self.criterion.lower(),
            "min_bandwidth": low,
            "max_bandwidth": high,
            "family": None if engine.family == "gaussian" else engine.family,
            "exposure": "offset" if engine.family == "poisson" else None,
        }
        return analyse(command, {"y": self.y[:, 0], "offset": self.offset[:, 0], **columns}, options | more)


def _warn_of_dip(better: str) -> None:
    warn(
        f"the search missed a far better bandwidth: {better}. Set its bounds round that, or search the whole "
        'range with search_method="geoweight"'
    )


def _by_term(name: str, bounds: Sequence[float | None], terms: int) -> list[Any]:
    if np.ndim(np.array(bounds, dtype=object)) != 1 or len(bounds) not in (1, terms):
        raise ValueError(f"`{name}` must be a list of one bound, or of {terms} with the intercept's first")
    return list(bounds) * (terms // len(bounds))


def _curve(search: Any) -> History:
    trials = zip(search["curve"]["bandwidth"], search["curve"]["score"], strict=True)
    return [(np.float64(size), np.array([score])) for size, score in trials if score is not None]
