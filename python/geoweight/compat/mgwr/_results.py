"""The results of a regression with one bandwidth."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._messages import warn
from ._core import Array, Engine
from ._families import mean_of
from .search import History
from .summary import summaryGLM, summaryGWR, summaryModel

LEVELS = np.array([0.1, 0.05, 0.001])
SEED = 5536


def lacking(reason: str) -> Any:
    """An attribute that a kind of result does not have."""

    def refuse(_: object) -> None:
        raise NotImplementedError(reason)

    return property(refuse)


def akaike_interval(history: History, level: float) -> tuple[Any, Any]:
    """The range of the best bandwidths that together carry `level` of the Akaike weight (Li and others 2020)."""
    ranked = sorted(history, key=lambda trial: trial[1].item())
    scores = np.ravel([score for _, score in ranked])
    weights = np.exp((scores[0] - scores) / 2)
    sizes = [size for size, _ in ranked[: np.sum(np.cumsum(weights / weights.sum()) < level) + 1]]
    return min(sizes), max(sizes)


class Scored:
    """What follows from the fitted means and their influence."""

    predy: Array
    influ: Array

    def __init__(self, model: Any, params: Array) -> None:
        self.model, self.params, self.family, self.n = model, params, model.family, model.n
        self._engine: Engine = model._engine()
        self._y: Array = model.y

    @property
    def _is_gaussian(self) -> bool:
        return self._engine.family == "gaussian"

    @cached_property
    def _scores(self) -> tuple[Array, dict[str, Any]]:
        return self._engine.scores(self.predy, self.influ)

    def _criterion(self, name: str) -> Any:
        return self._scores[1][name]

    @cached_property
    def tr_S(self) -> Any:
        """The trace of the hat matrix."""
        return self.influ.sum()

    @cached_property
    def resid_ss(self) -> Any:
        """The sum of the squared residuals."""
        return np.sum((self._y - self.predy) ** 2)

    @cached_property
    def llf(self) -> Any:
        """The log likelihood."""
        return self._log_likelihood()

    def _log_likelihood(self) -> Any:
        deviance = self._scores[0].sum()
        if self._is_gaussian:
            return -self.n / 2 * (np.log(math.tau * deviance / self.n) + 1)
        y = self._y[:, 0].astype(np.float64)
        if self._engine.family == "binomial":
            return np.sum(x_log_x(y) + x_log_x(1 - y)) - deviance / 2
        return np.sum(x_log_x(y) - y) - math.fsum(map(math.lgamma, y + 1)) - deviance / 2


def x_log_x(values: Array) -> Array:
    return np.asarray(values * np.log(np.where(values > 0, values, 1)))


class GWRResultsLite(Scored):
    """The little that a criterion needs. Unlike in `GWRResults`, every array has n rows and a column."""

    def __init__(self, model: Any, resid: Array, influ: Array, params: Array) -> None:
        super().__init__(model, params)
        self.y, self.resid_response, self.influ = model.y, resid, influ
        self.mu = self.predy = model.y - resid

    def _boxed(self, value: Any) -> Any:
        return np.array([value]) if self._is_gaussian else value

    def _criterion(self, name: str) -> Any:
        return super()._criterion(name) if name == "CV" else self._boxed(super()._criterion(name))

    def _log_likelihood(self) -> Any:
        return self._boxed(super()._log_likelihood())


class GWRResults(Scored):
    """A fitted `GWR`.

    `params`, `bse`, `tvalues` and `CCT` (the variances) are n by k. `y`, `mu`, `null` and
    `resid_response` are flat, and other local results are n by 1.
    """

    # mgwr has these names, and no values for them.
    adj_pseudoR2 = conf_int = llnull = normalized_cov_params = pearson_chi2 = pseudoR2 = pvalues = None
    resid_anscombe = resid_pearson = resid_working = use_t = None

    _points: Array | None = None

    def __init__(
        self,
        model: Any,
        params: Array,
        predy: Array,
        S: Array | None,
        CCT: Array,
        influ: Array,
        tr_STS: Any = None,
        w: Array | None = None,
        name_x: Sequence[str] | None = None,
    ) -> None:
        super().__init__(model, params)
        self.predy, self.S, self.influ, self.tr_STS, self.w, self.name_x = predy, S, influ, tr_STS, w, name_x
        self.y, self.X, self.k, self.offset = model.y.ravel(), model.X, model.k, model.offset
        self.mu, self.fit_params = predy.ravel(), model.fit_params
        self._bw, self._sigma2_v1 = model.bw, model.sigma2_v1
        self.CCT = self.cov_params(CCT)

    def _require(self, gaussian: bool) -> None:
        if gaussian != self._is_gaussian:
            kind = "Gaussian" if gaussian else "Poisson and binomial"
            raise NotImplementedError(f"only {kind} models have this")

    def _sums(self, *columns: Array) -> list[Array]:
        # The terms of a multiscale model have no window in common. The narrowest is the scale at which it varies.
        return self._engine.sums(np.min(self._bw), list(columns), self._points)

    def cov_params(self, cov: Array, exog_scale: float | None = None) -> Array:
        """`cov` times the scale."""
        return np.asarray(cov * (self.scale if exog_scale is None else exog_scale))

    @cached_property
    def W(self) -> Any:
        """The weight of each row (across) at each place (down)."""
        return self._engine.weights(self._bw, self._points)[0]

    @cached_property
    def resid_response(self) -> Any:
        """The response less its fitted mean."""
        return self.y - self.mu

    @cached_property
    def df_model(self) -> Any:
        """n - tr S."""
        return self.n - self.tr_S

    @cached_property
    def df_resid(self) -> Any:
        """n - 2 tr S + tr S'S."""
        return self.n - 2 * self.tr_S + self.tr_STS

    @cached_property
    def ENP(self) -> Any:
        """The effective number of parameters: tr S, or without `sigma2_v1` 2 tr S - tr S'S."""
        return self.tr_S if self._sigma2_v1 else 2 * self.tr_S - self.tr_STS

    @cached_property
    def sigma2(self) -> Any:
        """The residual sum of squares over n - ENP."""
        return self.resid_ss / (self.n - self.ENP)

    @cached_property
    def scale(self) -> Any:
        """`sigma2` in a Gaussian model, and otherwise 1."""
        return self.sigma2 if self._is_gaussian else 1.0

    @cached_property
    def bse(self) -> Any:
        """The standard errors."""
        return np.sqrt(self.CCT)

    @cached_property
    def tvalues(self) -> Any:
        """The coefficients over their standard errors."""
        return self.params / self.bse

    @cached_property
    def std_res(self) -> Any:
        """The residuals over their standard errors."""
        return self.resid_response[:, None] / np.sqrt(self.scale * (1 - self.influ))

    @cached_property
    def cooksD(self) -> Any:
        """Cook's distances."""
        return self.std_res**2 * self.influ / (self.tr_S * (1 - self.influ))

    @cached_property
    def aicc(self) -> Any:
        """Akaike's criterion, corrected for small samples."""
        return self._criterion("AICc")

    @cached_property
    def aic(self) -> Any:
        """Akaike's criterion."""
        return self._criterion("AIC")

    @cached_property
    def bic(self) -> Any:
        """The Bayesian criterion."""
        return self._criterion("BIC")

    @cached_property
    def null(self) -> Any:
        """The means under one intercept for the whole map."""
        return self.offset.ravel() * self.y.sum() / self.offset.sum()

    @cached_property
    def null_deviance(self) -> Any:
        """The deviance of `null`."""
        return self._engine.scores(self.null)[0].sum()

    @cached_property
    def global_deviance(self) -> Any:
        """The deviance of this fit, over the whole map."""
        return self._scores[0].sum()

    @cached_property
    def D2(self) -> Any:
        """The share of the null deviance that is explained."""
        return 1 - self.global_deviance / self.null_deviance

    @cached_property
    def adj_D2(self) -> Any:
        """`D2`, adjusted for ENP."""
        return 1 - (1 - self.D2) * (self.n - 1) / (self.n - self.ENP - 1)

    @cached_property
    def R2(self) -> Any:
        """`D2` of a Gaussian model."""
        self._require(gaussian=True)
        return self.D2

    @cached_property
    def adj_R2(self) -> Any:
        """`adj_D2` of a Gaussian model."""
        self._require(gaussian=True)
        return self.adj_D2

    @cached_property
    def y_bar(self) -> Any:
        """The local mean of the response, for each unit of the offset."""
        total, exposure = self._sums(self.y, self.offset)
        return total / exposure

    @cached_property
    def TSS(self) -> Any:
        """The weighted sum of squares of the response about `y_bar`."""
        centred, shift = self.y - self.y.mean(), self.y_bar - self.y.mean()
        weight, total, squares = self._sums(np.ones(self.n), centred, centred**2)
        return squares - 2 * shift * total + shift**2 * weight

    @cached_property
    def RSS(self) -> Any:
        """The weighted sum of the squared residuals."""
        return self._sums(self.resid_response**2)[0]

    @cached_property
    def localR2(self) -> Any:
        """1 - RSS/TSS, in a Gaussian model."""
        self._require(gaussian=True)
        return 1 - self.RSS / self.TSS

    @cached_property
    def deviance(self) -> Any:
        """The weighted deviance about `y_bar`, in a Poisson or binomial model."""
        self._require(gaussian=False)
        y, offset, mean = self._y, self.offset, self.y_bar
        if self._engine.family == "poisson":
            saturated, exposure = self._sums(offset * x_log_x(y / offset), offset)
            return 2 * (saturated - exposure * x_log_x(mean))
        return -2 * self._sums(offset)[0] * (x_log_x(mean) + x_log_x(1 - mean))

    @cached_property
    def resid_deviance(self) -> Any:
        """The weighted deviance of the fit, in a Poisson or binomial model."""
        self._require(gaussian=False)
        return self._sums(self._scores[0])[0]

    @cached_property
    def pDev(self) -> Any:
        """The local share of the deviance that is explained."""
        return 1 - self.resid_deviance / self.deviance

    @cached_property
    def predictions(self) -> Any:
        """x'β at the points of `GWR.predict`."""
        raise TypeError("only the results of predict() have predictions; the fitted values are `predy`")

    @cached_property
    def adj_alpha(self) -> Any:
        """The levels 0.1, 0.05 and 0.001, corrected for multiple tests (da Silva and Fotheringham 2016)."""
        return LEVELS * self.k / self.ENP

    def critical_tval(self, alpha: ArrayLike | None = None) -> Any:
        """The size of t that is significant at `alpha`, which by default is the corrected 0.05."""
        return self._engine.critical_t(self.adj_alpha[1] if alpha is None else alpha)

    def filter_tvals(self, critical_t: ArrayLike | None = None, alpha: ArrayLike | None = None) -> Array:
        """The t values, with 0 for those smaller than `critical_t`, or else not significant at `alpha`."""
        critical = self.critical_tval(alpha) if critical_t is None else critical_t
        return np.where(np.abs(self.tvalues) < critical, 0.0, self.tvalues)

    def get_bws_intervals(self, selector: Any, level: float = 0.95) -> Any:
        """A confidence interval of the bandwidth, from those that the selector's search has seen."""
        return akaike_interval(selector.sel_hist, level)

    def local_collinearity(self) -> tuple[Array, ...]:
        """By place: the slopes' correlations and inflation factors; the condition number; the variance shares."""
        rows, k = self._engine.rows("collinearity", self._points, bandwidths=self._bw), self.k
        slopes = k - int(np.ptp(self.X[:, 0]) == 0)
        condition, shares, inflation, correlations = np.hsplit(rows, [1, 1 + k, 1 + k + slopes])
        return correlations, inflation, condition, shares

    def spatial_variability(self, selector: Any, n_iters: int = 1000, seed: int | None = None) -> list[Any]:
        """For each term, the share of `n_iters` shuffles of the places in which its coefficient varies more.

        Each shuffle repeats the selector's search. The shuffles are mgwr's for the same `seed`.
        """
        warn(
            "this test is liberal: shuffling makes every term constant, so where the intercept or another "
            "term varies, it often finds that a constant coefficient does too. For a test that keeps its "
            'level, use geoweight.gwr(..., diagnostics="variability"), or the same in geoweight.mgwr'
        )
        generator = np.random.RandomState(SEED if seed is None else seed)
        shuffled, observed, beyond = copy.copy(selector), self.params.std(axis=0), np.zeros(self.k)
        shuffled._is_shuffled = True
        for _ in range(n_iters):
            shuffled.coords = generator.permutation(self._engine.coords)
            beyond += self._refit(shuffled, shuffled.search(**selector.search_params)).std(axis=0) > observed
        return list(beyond / n_iters)

    def _refit(self, selector: Any, bw: Any) -> Any:
        return self._engine.rows("fit", coords=selector.coords, bandwidths=bw)[:, : self.k]

    def summary(self, as_str: bool = False) -> str | None:
        """Prints the global and the local model, or with `as_str` returns that text."""
        text = self._summary()
        if as_str:
            return text
        print(text)
        return None

    def _summary(self) -> str:
        return summaryModel(self) + summaryGLM(self) + summaryGWR(self)


class GWRPredictions(GWRResults):
    """Estimates at other places. Whatever describes the whole model is that of the fit to the data."""

    resid_ss = resid_response = std_res = cooksD = lacking("the response is unknown at other places")
    _scores = sigma2 = influ = lacking("the response is unknown at other places")

    def __init__(self, trained: GWRResults, params: Array, variances: Array) -> None:
        model = trained.model
        Scored.__init__(self, model, params)
        shared = ("y", "X", "k", "offset", "fit_params", "name_x", "tr_S", "tr_STS", "_bw", "_sigma2_v1")
        self.__dict__.update({name: getattr(trained, name) for name in shared}, S=None, w=None)
        self._points, self._residuals, self.scale = model.points, model.exog_resid, model.exog_scale
        self.CCT = self.cov_params(variances)
        self.predictions = np.sum(self._engine.completed(params) * model.P, axis=1, keepdims=True)
        self.predy = mean_of(self._engine.family, self.predictions)
        self.mu = self.predy.ravel()

    @cached_property
    def RSS(self) -> Any:
        """The weighted sum of the squared residuals of the data."""
        return self._sums(self._residuals**2)[0]
