"""The estimators keep scikit-learn's rules, and give the functions' numbers."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import geoweight
from geoweight.sklearn import GWRRegressor, MGWRRegressor, SVCRegressor

pytestmark = pytest.mark.filterwarnings("ignore:the best bandwidth")
FOLDS = KFold(3, shuffle=True, random_state=0)
FEATURES = ["u", "v", "x1", "x2"]
DIFFERENCES = {
    "check_sample_weight_equivalence_on_dense_data": "a weight is a precision, and adds no neighbours",
}
FEW_PLACES = dict.fromkeys(
    ["check_estimators_dtypes", "check_sample_weights_shape", "check_sample_weights_not_overwritten"],
    "its rows lie at fewer than the 10 places that a random field needs",
)


@pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")
@parametrize_with_checks(
    [GWRRegressor(), MGWRRegressor(), SVCRegressor()],
    expected_failed_checks=lambda it: DIFFERENCES | (FEW_PLACES if isinstance(it, SVCRegressor) else {}),
)
def test_the_rules(estimator: GWRRegressor, check: Callable[[GWRRegressor], None]) -> None:
    check(estimator)


@pytest.mark.parametrize(
    ("kind", "function", "scale"),
    [
        (GWRRegressor, geoweight.gwr, "bandwidth"),
        (MGWRRegressor, geoweight.mgwr, "bandwidth"),
        (SVCRegressor, geoweight.svc, "range"),
    ],
)
@pytest.mark.filterwarnings("ignore:the errors' variance")
def test_the_numbers(
    table: pd.DataFrame, kind: type, function: Callable[..., geoweight.Result], scale: str
) -> None:
    known, new = table[:250].assign(c=np.arange(250) % 3 + 1), table[250:].assign(c=1)
    result = function("y ~ x1 + x2", known, weights="c")
    model = kind().fit(known[FEATURES], known["y"], sample_weight=known["c"])
    assert getattr(model, f"{scale}_") == result.summary()[scale]
    assert_array_equal(model.predict(new[FEATURES]), result.predict(new)["prediction"])
    local = model.intercept_ + (model.coef_ * known[["x1", "x2"]].to_numpy()).sum(axis=1)
    assert_allclose(local, model.predict(known[FEATURES]), atol=1e-6)


@pytest.mark.parametrize("kind", [GWRRegressor, MGWRRegressor, SVCRegressor])
@pytest.mark.filterwarnings("ignore:the prediction is extrapolated")
def test_a_pipeline_in_cross_validation(table: pd.DataFrame, kind: type) -> None:
    columns = make_column_transformer(
        (StandardScaler(), ["x1", "x2"]), (OneHotEncoder(drop="first"), ["kind"]), ("passthrough", ["u", "v"])
    )
    local, plain = (
        cross_val_score(make_pipeline(columns, last), table, table["y"], cv=FOLDS, error_score="raise")
        for last in (kind(coords=(-2, -1)), LinearRegression())
    )
    assert (1 - local < (1 - plain) / 2).all()


def test_a_grid_search_in_other_processes(table: pd.DataFrame) -> None:
    grid = {"bandwidth": ["adaptive:40", "adaptive:100%"]}
    search = GridSearchCV(GWRRegressor(coords=("u", "v")), grid, cv=FOLDS, n_jobs=2, error_score="raise")
    assert search.fit(table[FEATURES[::-1]], table["y"]).best_params_ == {"bandwidth": "adaptive:40"}


def test_awkward_names_and_settings(table: pd.DataFrame) -> None:
    X, y = table[FEATURES], table["y"]
    expected = GWRRegressor().fit(X.to_numpy(), y).predict(X.to_numpy())
    for names in (["u", "v", "a b", "log(a)"], ["u", "v", "response", "Intercept"], ["a,", "b", "`", "B"]):
        named = X.set_axis(names, axis=1)
        assert_array_equal(GWRRegressor().fit(named, y).predict(named), expected)
    assert not GWRRegressor(fit_intercept=False).fit(X, y).intercept_.any()
    assert GWRRegressor().fit(X[["u", "v"]], y).coef_.shape == (300, 0)
    for wrong in ({"coords": ("u", "w")}, {"coords": (0, 9)}, {"options": {"kernel": "boxcar"}}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            GWRRegressor(**wrong).fit(X, y)
