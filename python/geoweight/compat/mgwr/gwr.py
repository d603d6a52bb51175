"""The models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import warn
from ._core import Array, Engine, design, finite, pairs, response, table, varying
from ._doubts import column_names, term_names, warn_of_collinearity, warn_of_gaps, warn_of_separation
from ._families import GAUSSIAN, Binomial, Gaussian, Poisson, mean_of, name_of
from ._multiscale import MGWRResults
from ._results import GWRPredictions, GWRResults, GWRResultsLite
from .diagnostics import corr, get_AIC, get_AICc, get_BIC
from .kernels import Kernel, local_cdist
from .summary import summaryGLM, summaryGWR, summaryMGWR, summaryModel

__all__ = ["GWR", "MGWR", "Binomial", "GWRResults", "GWRResultsLite", "Gaussian", "MGWRResults", "Poisson"]
# Scripts also take these from here, since mgwr's module imports them.
__all__ += ["Kernel", "corr", "get_AIC", "get_AICc", "get_BIC", "local_cdist"]
__all__ += ["summaryGLM", "summaryGWR", "summaryMGWR", "summaryModel"]

REPLAYED_ROWS = 1000
"""Up to this many rows, multiscale inference follows the sweeps of the search, on whole matrices."""
_FROM_SPGLM = {"GLM": "glm", "GLMResults": "glm", "iwls": "iwls", "cache_readonly": "utils"}


def __getattr__(name: str) -> Any:
    """The names that mgwr's module takes from spglm, which only they need."""
    if name not in _FROM_SPGLM:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"spglm.{_FROM_SPGLM[name]}"), name)


class GWR:
    """Geographically weighted regression at a given bandwidth.

    Parameters
    ----------
    coords : n pairs of x and y
    y : (n, 1) array
    X : (n, k) array
        The predictors, without the intercept.
    bw : float
        A number of neighbours, or with `fixed` a distance. Infinity gives the global model.
    family : Gaussian(), Poisson() or Binomial()
        From this module or from spglm.
    offset : (n, 1) array, optional
        The population or expected count of a Poisson model, not its logarithm.
    sigma2_v1 : bool
        Whether the error variance has the divisor n - tr S, or else n - 2 tr S + tr S'S.
    kernel : {'bisquare', 'gaussian', 'exponential'}
    fixed : bool
        Whether the bandwidth is a distance.
    constant : bool
        Whether to put an intercept first.
    spherical : bool
        Whether `coords` are longitudes and latitudes. Distances are then kilometres.
    hat_matrix : bool
        Whether the results hold `S`, of n by n.
    name_x : list of str, optional
        The predictors' names in the summary.
    n_jobs : int
        Has no effect: all processors are used.
    """

    df_model = df_resid = None

    def __init__(
        self,
        coords: ArrayLike,
        y: ArrayLike,
        X: ArrayLike,
        bw: float,
        family: Any = GAUSSIAN,
        offset: ArrayLike | None = None,
        sigma2_v1: bool = True,
        kernel: str = "bisquare",
        fixed: bool = False,
        constant: bool = True,
        spherical: bool = False,
        hat_matrix: bool = False,
        name_x: Sequence[str] | None = None,
        n_jobs: int = -1,
    ) -> None:
        self.coords = pairs("coords", coords)
        self.n = len(self.coords)
        self.y, self.offset = response(y, offset, self.n, name_of(family))
        self.X = design(X, self.n, constant)
        self.k = self.X.shape[1]
        predictors = table("X", X, self.n)
        self._kept = varying(predictors)
        self._names = term_names(column_names(X, name_x), predictors, constant)
        self.mean_y, self.std_y, self.y_fix = self.y.mean(), self.y.std(ddof=1), np.zeros((self.n, 1))
        self.bw, self.family, self.sigma2_v1, self.kernel, self.fixed = bw, family, sigma2_v1, kernel, fixed
        self.constant, self.spherical, self.hat_matrix = constant, spherical, hat_matrix
        self.name_x, self.n_jobs = name_x, n_jobs
        self.fit_params: dict[str, Any] = {}
        self.points: Array | None = None
        self.P: Array | None = None
        self.exog_scale: Any = None
        self.exog_resid: Array | None = None

    def _engine(self) -> Engine:
        family = name_of(self.family)
        engine = Engine(
            self.coords, self.kernel, self.fixed, self.spherical, family, self.X, self.y, self.offset
        )
        tolerance, rounds = self.fit_params.get("tol"), self.fit_params.get("max_iter")
        return (
            engine
            if tolerance is None or rounds is None
            else replace(engine, tolerance=tolerance, rounds=rounds)
        )

    def _estimate(self, points: Array | None = None) -> list[Array]:
        """The coefficients and their variances; the mean, influence, spread and root of the working weight."""
        if self.bw is None or np.size(self.bw) != 1:
            raise ValueError("`bw` must be one number; for a bandwidth for each term, use MGWR")
        rows = self._engine().rows("fit", points, bandwidths=self.bw)
        return [part.copy() for part in np.hsplit(rows, [self.k, *range(2 * self.k, 2 * self.k + 4)])]

    def _warn_of_places(self, points: Array | None, params: Array, roots: Array) -> None:
        engine = self._engine()
        warn_of_gaps(params, self._names, self._collinear)
        if engine.family != "gaussian":
            warn_of_separation(engine, self.bw, points, params, roots)

    def _global_fit(self) -> Any:
        """The model without weights or offset, which is estimated at one place since it is the same at all."""
        model = GWR(self.coords, self.y, self.X, np.inf, self.family, constant=False)
        model.fit_params = {"tol": 1e-6, "max_iter": 200}
        params, variances, *_ = model._estimate(self.coords[:1])
        means = mean_of(name_of(self.family), self.X @ model._engine().completed(params).T)
        return GWRResults(
            model, params, means, None, variances, np.full((self.n, 1), self.k / self.n), self.k
        )

    def fit(
        self,
        ini_params: Any = None,
        tol: float = 1e-5,
        max_iter: int = 20,
        solve: str = "iwls",
        lite: bool = False,
        pool: Any = None,
    ) -> Any:
        """Fits at the place of every row. Returns `GWRResults`, or with `lite` `GWRResultsLite`.

        A Poisson or binomial fit ends once some coefficient moves by no more than `tol`, or after
        `max_iter` rounds. `ini_params` and `pool` have no effect.
        """
        if solve.lower() != "iwls":
            raise ValueError(f"`solve` must be 'iwls', not {solve!r}")
        self.fit_params = {
            "ini_params": ini_params,
            "tol": tol,
            "max_iter": max_iter,
            "solve": solve,
            "lite": lite,
        }
        params, variances, means, influence, spread, roots = self._estimate()
        self._collinear = warn_of_collinearity(self._engine(), self._names)
        self._warn_of_places(None, params, roots)
        if lite:
            return GWRResultsLite(self, self.y - means, influence, params)
        hat = self._engine().rows("hat", bandwidths=self.bw) if self.hat_matrix else None
        trace = np.sum(spread * roots**2)
        return GWRResults(self, params, means, hat, variances, influence, trace, roots, self.name_x)

    def predict(
        self,
        points: ArrayLike,
        P: ArrayLike,
        exog_scale: float | None = None,
        exog_resid: ArrayLike | None = None,
        fit_params: Mapping[str, Any] | None = None,
    ) -> GWRResults:
        """Fits at other `points`, where the predictors are `P`. See the results' `predictions`.

        `exog_scale` and `exog_resid` are the error variance and the residuals at the data's own
        places; by default they come from a fit with the arguments `fit_params`.
        """
        places = pairs("points", points)
        predictors = table("P", P, len(places), len(self._kept))
        if self.constant:
            predictors = np.column_stack([np.ones(len(places)), predictors[:, self._kept]])
        trained = self.fit(**{**(fit_params or {}), "lite": False})
        scale = trained.scale if exog_scale is None else finite("exog_scale", exog_scale)[()]
        residuals = (
            trained.resid_response if exog_resid is None else table("exog_resid", exog_resid, self.n, 1)
        )
        self.points, self.P, self.exog_scale, self.exog_resid = places, predictors, scale, np.ravel(residuals)
        params, variances, *_, roots = self._estimate(places)
        self._warn_of_places(places, params, roots)
        return GWRPredictions(trained, params, variances)


class MGWR(GWR):
    """Multiscale regression, with the bandwidths and coefficients that `selector` has found.

    The selector is a `Sel_BW` with `multi=True` whose `search` has been called. The other arguments
    are those of `GWR`, and must agree with the selector's. With `hat_matrix` the results hold `S` and `R`.
    """

    def __init__(
        self,
        coords: ArrayLike,
        y: ArrayLike,
        X: ArrayLike,
        selector: Any,
        sigma2_v1: bool = True,
        kernel: str = "bisquare",
        fixed: bool = False,
        constant: bool = True,
        spherical: bool = False,
        hat_matrix: bool = False,
        name_x: Sequence[str] | None = None,
        n_jobs: int = 1,
    ) -> None:
        if not hasattr(selector, "params"):
            raise ValueError("`selector` must be a Sel_BW with multi=True, after its search()")
        self.selector, self.bws, self.bws_history = selector, selector.bw[0], selector.bw[1]
        self.bw_init, self.n_chunks = selector.bw_init, 1
        settings = (sigma2_v1, kernel, fixed, constant, spherical, hat_matrix, name_x, n_jobs)
        super().__init__(coords, y, X, self.bw_init, GAUSSIAN, None, *settings)
        if selector.params.shape != self.X.shape:
            raise ValueError(
                f"the selector has coefficients of shape {selector.params.shape}, not {self.X.shape}"
            )
        for name in ("kernel", "fixed", "spherical"):
            if (own := getattr(self, name)) != (searched := getattr(selector, name)):
                warn(f"the selector has {name}={searched!r} but the model {own!r}, so the inference is wrong")

    def fit(self, n_chunks: int = 1, pool: Any = None) -> MGWRResults:  # type: ignore[override]
        """Adds inference to the selector's coefficients. The arguments have no effect on it."""
        self.n_chunks = n_chunks
        start = self.bw_init if self.hat_matrix or self.n <= REPLAYED_ROWS else None
        return self._results(start, bool(self.hat_matrix), self.selector.params)

    def exact_fit(self) -> MGWRResults:
        """The solution that back-fitting tends to, from matrices of n by n. The results hold `S` and `R`."""
        return self._results(None, True, None)

    def _results(self, start: float | None, matrices: bool, params: Array | None) -> MGWRResults:
        n, k = self.n, self.k
        warn_of_collinearity(self._engine(), self._names)
        reply = self._engine().run(
            "inference", {"matrices": matrices}, bandwidths=self.bws_history, start=start
        )
        if any(reply.get("unconverged", ())):
            warn("the standard errors did not converge, so they may be too small; standardise the data")
        squares, diagonals, hats = reply["squares"].reshape(n, -1), reply["diagonals"].reshape(n, k), None
        if matrices:
            operators = reply["operators"].reshape(k, n, n)
            params = (operators @ self.y[:, 0]).T if params is None else params
            hats = operators.transpose(1, 2, 0) * self.X[:, None, :]
        params = np.array(params)
        fitted = np.sum(params * self.X, axis=1, keepdims=True)
        traces = (diagonals.sum(axis=1, keepdims=True), squares[:, k].sum())
        return MGWRResults(self, params, fitted, squares[:, :k], diagonals.sum(axis=0), hats, *traces)

    def predict(self, *arguments: Any, **keywords: Any) -> NoReturn:
        """As in mgwr, there is none."""
        raise NotImplementedError("MGWR does not predict; use geoweight.mgwr(...).predict(...)")
