"""GWR, multiscale GWR and random-field coefficients as scikit-learn regressors.

Two columns of `X` hold the coordinates, so that cross-validation splits them with the predictors.

>>> from sklearn.model_selection import KFold, cross_val_score
>>> import geoweight
>>> from geoweight.sklearn import GWRRegressor
>>> counties = geoweight.georgia()
>>> X, y = counties[["X", "Y", "PctFB", "PctRural"]], counties["PctBach"]
>>> len(cross_val_score(GWRRegressor(), X, y, cv=KFold(5, shuffle=True, random_state=0)))
5
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ._options import Criterion, Kernel
from ._run import analyse

__all__ = ["GWRRegressor", "MGWRRegressor", "SVCRegressor"]

_REFERENCE = """

    Parameters
    ----------
    coords : pair of int or of str, default (0, 1)
        The positions or the names of the columns of `X` that hold x and y. The others are the predictors.
    bandwidth : str or dict, default "adaptive"
        "adaptive" or "fixed" searches in each fit; "adaptive:93", "adaptive:25%" or "fixed:5000" sets it.
        A multiscale model also takes a dict by term.
    kernel : str, default "bisquare"
        How weight falls with distance.
    metric : str, optional
        By default "great-circle" if the columns' names say longitude and latitude, else "euclidean".
    criterion : str, default "aicc"
        What the search minimises.
    fit_intercept : bool, default True
        Whether there is a local intercept.
    threads : int, optional
        By default, one for each core.
    options : dict, optional
        Any other keyword arguments of the function of this name, such as {"standardize": False}.

    Attributes
    ----------
    coef_ : array of shape (n_samples, n_predictors)
        The local coefficients at the training rows, in the data's units.
    intercept_ : array of shape (n_samples,)
        The local intercepts.
    bandwidth_ : float or dict
        The bandwidth; in a multiscale model, one for each term.
    result_ : geoweight.Result
        The whole fit, with its summary, maps and report.
    """
_Reals: TypeAlias = NDArray[np.float64]
_RESPONSE, _WEIGHTS = "response", "sample_weight"


class _LocalRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    _command: ClassVar[str]
    _passed: ClassVar[tuple[str, ...]]
    """The parameters that are options of the command as they stand."""
    _scale: ClassVar[str]
    """The key of the summary that says how local the fit is, which becomes an attribute."""
    coords: Sequence[int] | Sequence[str]
    fit_intercept: bool
    threads: int | None
    options: Mapping[str, Any] | None

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Choose the scale and fit. A row's variance is the error variance over its `sample_weight`."""
        matrix, response = validate_data(
            self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2, ensure_min_features=2
        )
        names = self._names()
        coords = [names[position] for position in self._coordinates()]
        terms = [f"`{name}`" for name in names if name not in coords]
        table = {**dict(zip(names, matrix.T, strict=True)), _RESPONSE: response}
        settings = {
            "formula": f"{_RESPONSE} ~ {' + '.join(terms) or 1}{'' if self.fit_intercept else ' - 1'}",
            "coords": coords,
            "weights": None,
            **{key: getattr(self, key) for key in self._passed},
        }
        if twice := sorted(settings.keys() & (self.options or {}).keys()):
            raise ValueError(f"the estimator sets `{twice[0]}` itself, so `options` cannot")
        if sample_weight is not None:
            table[_WEIGHTS], settings["weights"] = np.asarray(sample_weight, dtype=np.float64), _WEIGHTS
            if table[_WEIGHTS].shape != response.shape or np.isnan(table[_WEIGHTS]).any():
                raise ValueError("`sample_weight` must hold one number for each row")
            if not table[_WEIGHTS].any():
                raise ValueError("every `sample_weight` is zero")
        self.result_ = analyse(self._command, table, {**settings, "quiet": True, **(self.options or {})})

        summary = self.result_.summary()
        prefix = "beta_original_" if f"beta_original_{summary['terms'][0]}" in self.result_ else "beta_"
        betas = {term: self.result_[prefix + term] for term in summary["terms"]}
        self.intercept_ = np.array(betas.pop("Intercept", np.zeros(len(matrix))))
        self.coef_ = np.array(list(betas.values())).reshape(len(betas), len(matrix)).T
        setattr(self, f"{self._scale}_", summary[self._scale])
        return self

    @overload
    def predict(self, X: ArrayLike, return_std: Literal[False] = False) -> _Reals: ...
    @overload
    def predict(self, X: ArrayLike, return_std: Literal[True]) -> tuple[_Reals, _Reals]: ...
    def predict(self, X: ArrayLike, return_std: bool = False) -> _Reals | tuple[_Reals, _Reals]:
        """Predict at the rows' own coordinates. A row out of a fixed bandwidth's reach gets NaN, and a warning.

        With `return_std`, also give the standard deviation of a new observation about each prediction.
        """
        check_is_fitted(self)
        matrix = validate_data(self, X, dtype=np.float64, reset=False)
        table = dict(zip(self._names(), matrix.T, strict=True))
        if self.result_.summary().get("weights") == _WEIGHTS:
            table[_WEIGHTS] = np.ones(len(matrix))
        predicted = self.result_.predict(table, threads=self.threads, quiet=True)
        if not return_std:
            return np.array(predicted["prediction"])
        if "prediction_se" not in predicted:
            raise ValueError(
                "with these `options` the model has no standard errors, so `return_std` cannot be set"
            )
        return np.array(predicted["prediction"]), np.array(predicted["prediction_se"])

    def _names(self) -> list[str]:
        """The features' own names, unless one of them could be misread in a formula."""
        names = [str(name) for name in getattr(self, "feature_names_in_", [])]
        folded = {name.strip().lower() for name in names} - {"", "intercept", _RESPONSE, _WEIGHTS}
        if len(folded) == self.n_features_in_ and not any(set(name) & set("`,") for name in names):
            return names
        return [f"x{position}" for position in range(self.n_features_in_)]

    def _coordinates(self) -> list[int]:
        count = self.n_features_in_
        known: dict[object, int] = {position: position % count for position in range(-count, count)}
        known.update({name: position for position, name in enumerate(getattr(self, "feature_names_in_", []))})
        positions = [known.get(key, -1) for key in self.coords]
        if len(positions) != 2 or -1 in positions or positions[0] == positions[1]:
            raise ValueError(
                f"`coords` must be the positions or the names of two of the {count} columns of X, not "
                f"{self.coords!r}; in a pipeline, names need `set_output(transform='pandas')`"
            )
        return positions


class _KernelRegressor(_LocalRegressor):
    _passed = ("bandwidth", "kernel", "metric", "criterion", "threads")
    _scale = "bandwidth"

    def __init__(
        self,
        *,
        coords: Sequence[int] | Sequence[str] = (0, 1),
        bandwidth: str | Mapping[str, int | str] = "adaptive",
        kernel: Kernel = "bisquare",
        metric: str | None = None,
        criterion: Criterion = "aicc",
        fit_intercept: bool = True,
        threads: int | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.coords = coords
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.metric = metric
        self.criterion = criterion
        self.fit_intercept = fit_intercept
        self.threads = threads
        self.options = options


class GWRRegressor(_KernelRegressor):
    __doc__ = "Geographically weighted regression with one bandwidth; see `geoweight.gwr`." + _REFERENCE
    _command = "gwr"


class MGWRRegressor(_KernelRegressor):
    __doc__ = "Multiscale regression, with a bandwidth for each term; see `geoweight.mgwr`." + _REFERENCE
    _command = "mgwr"


class SVCRegressor(_LocalRegressor):
    """Regression whose spatially varying coefficients are random fields; see `geoweight.svc`.

    Parameters
    ----------
    coords, metric, fit_intercept, threads, options
        As for `GWRRegressor`. The metric is "euclidean" or "great-circle".
    heteroskedastic : bool, default False
        Whether the errors' variance may change over the map and with the predictors.

    Attributes
    ----------
    coef_, intercept_, result_
        As for `GWRRegressor`.
    range_ : dict
        For each term that may vary, the distance beyond which its coefficients are nearly unrelated.
    """

    _command = "svc"
    _passed = ("metric", "heteroskedastic", "threads")
    _scale = "range"

    def __init__(
        self,
        *,
        coords: Sequence[int] | Sequence[str] = (0, 1),
        metric: str | None = None,
        heteroskedastic: bool = False,
        fit_intercept: bool = True,
        threads: int | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.coords = coords
        self.metric = metric
        self.heteroskedastic = heteroskedastic
        self.fit_intercept = fit_intercept
        self.threads = threads
        self.options = options
