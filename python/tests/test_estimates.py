"""The names and the habits that a user of statsmodels brings."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoweight
from geoweight.sklearn import GWRRegressor, MGWRRegressor, SVCRegressor

pytestmark = pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")
FORMULA = "PctBach ~ PctFB + PctRural"
TERMS = ["Intercept", "PctFB", "PctRural"]


@pytest.fixture(scope="module")
def places():
    frame = pd.DataFrame(geoweight.georgia().drop(columns="geometry"))
    frame.index = pd.Index([f"county {k}" for k in range(len(frame), 0, -1)], name="name")
    return frame.assign(district=np.arange(len(frame)) % 30, graduates=(frame.PctBach * 3).round())


def test_a_global_bandwidth_gives_ordinary_least_squares(places):
    design = np.column_stack([np.ones(len(places)), places.PctFB, places.PctRural])
    beta, rss, *_ = np.linalg.lstsq(design, places.PctBach)
    errors = np.sqrt(rss[0] / (len(places) - 3) * np.diag(np.linalg.inv(design.T @ design)))
    fit = geoweight.mgwr(FORMULA, places, bandwidth=dict.fromkeys(TERMS, "global"))
    for found, expected in [(fit.params, beta), (fit.bse, errors), (fit.tvalues, beta / errors)]:
        assert list(found.columns) == TERMS and found.index.equals(places.index)
        np.testing.assert_allclose(found, np.tile(expected, (len(places), 1)), rtol=1e-5)
    np.testing.assert_allclose(fit.fittedvalues, design @ beta, rtol=1e-6)
    np.testing.assert_allclose(fit.pvalues.iloc[0], 2 * stats.t.sf(abs(beta / errors), 158), rtol=1e-3)
    assert fit.aicc == pytest.approx(geoweight.gwr(FORMULA, places, bandwidth="adaptive:global").aicc)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (geoweight.gwr, {}),
        (geoweight.gwr, {"errors": "cluster:district"}),
        (geoweight.gwr, {"weights": np.arange(159) % 4, "standardize": True}),
        (geoweight.mgwr, {}),
        (geoweight.mgwr, {"errors": "total"}),
        (geoweight.svc, {}),
    ],
)
def test_tests_and_intervals_are_those_of_the_columns(places, command, options):
    fit = command(FORMULA, places, **options)
    stated = command(FORMULA, places, intervals=True, level=0.9, **options)
    pd.testing.assert_frame_equal(stated.conf_int(), fit.conf_int(alpha=0.1))
    for term in fit.params:
        for found, stem in [
            (fit.pvalues[term], "p"),
            (fit.conf_int(0.1)[term].lower, "lower"),
            (fit.conf_int(0.1)[term].upper, "upper"),
        ]:
            name = f"{stem}_original_{term}" if f"{stem}_original_{term}" in stated else f"{stem}_{term}"
            np.testing.assert_allclose(found, stated[name], rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(fit.params / fit.bse, fit.tvalues)
    pd.testing.assert_series_equal(fit.fittedvalues + fit.resid, places.PctBach, check_names=False)


@pytest.mark.parametrize("command", [geoweight.gwr, geoweight.mgwr, geoweight.svc])
def test_an_offset_may_be_an_array_and_a_family_is_fitted_as_its_mean(places, command):
    offset = np.log(places.TotPop90.to_numpy()) / 10
    fit = command("graduates ~ PctRural", places, family="poisson", offset=offset)
    linear = fit.params.Intercept + fit.params.PctRural * places.PctRural + offset
    np.testing.assert_allclose(fit.fittedvalues, np.exp(linear), rtol=1e-7)
    np.testing.assert_allclose(fit.resid, places.graduates - fit.fittedvalues, atol=1e-9)
    assert np.isfinite(fit.aicc)


def test_a_panel_is_fitted_with_its_units(places):
    later = places.assign(PctFB=places.PctFB + places.PctEld / 9, PctBach=places.PctBach + places.PctPov / 9)
    panel = pd.concat([places, later])
    fit = geoweight.mgwr("PctBach ~ PctFB", panel, absorb="AreaKey", intervals=True)
    np.testing.assert_allclose(fit.fittedvalues + fit.resid, panel.PctBach)
    np.testing.assert_allclose(fit.pvalues.PctFB, fit["p_PctFB"])


def test_a_row_that_is_left_out_keeps_its_label(places):
    fit = pickle.loads(pickle.dumps(geoweight.gwr(FORMULA, places.assign(PctFB=places.PctFB.shift()))))
    assert list(fit.resid.index[fit.resid.isna()]) == ["county 159"]
    assert fit.params.loc["county 159"].isna().all() and fit.params.iloc[1:].notna().all(axis=None)
    assert fit.predict(places.iloc[5:8]).params.index.equals(places.index[5:8])


def test_what_does_not_apply_is_a_missing_attribute(places):
    with pytest.raises(AttributeError, match="only a regression has coefficients"):
        _ = geoweight.stats("PctFB", places, bandwidth="adaptive:50").params
    with pytest.raises(AttributeError, match="range"):
        _ = geoweight.svc(FORMULA, places).bandwidth
    lasso = geoweight.gwr(FORMULA, places, lasso=True, bandwidth="adaptive:100")
    assert hasattr(lasso, "params") and not hasattr(lasso, "bse")
    elsewhere = geoweight.gwr(FORMULA, places, at=places.iloc[:3])
    assert elsewhere.pvalues.index.equals(places.index[:3]) and not hasattr(elsewhere, "resid")
    with pytest.raises(ValueError, match="alpha"):
        elsewhere.conf_int(95)


def test_bandwidths_go_in_and_come_out_by_term(places):
    fit = geoweight.mgwr(FORMULA, places, bandwidth={"PctRural": "global", "Intercept": 60})
    assert list(fit.bandwidth) == TERMS and fit.bandwidth["Intercept"] == 60
    again = geoweight.mgwr(FORMULA, places, bandwidth=fit.bandwidth)
    np.testing.assert_allclose(again.params, fit.params, rtol=1e-5)
    fixed = geoweight.mgwr(FORMULA, places, bandwidth={"PctFB": "fixed:200000"})
    assert fixed.bandwidth["PctFB"] == 200000
    for bandwidth, error, words in [
        (fixed.bandwidth, TypeError, "fixed:5000"),
        ({"PctFB": 50, "PctRural": "fixed:1e5"}, ValueError, "one type"),
        ({"PctFb2": 50}, ValueError, "PctFb2"),
    ]:
        with pytest.raises(error, match=words):
            geoweight.mgwr(FORMULA, places, bandwidth=bandwidth)


def test_numpy_is_understood(places):
    ours = geoweight.gwr("log(PctBach) ~ sqrt(PctFB) + I(PctRural^2)", places)
    theirs = geoweight.gwr("np.log(PctBach) ~ np.sqrt(PctFB) + I(PctRural**2)", places)
    assert list(theirs.params) == ["Intercept", "np.sqrt(PctFB)", "I(PctRural**2)"]
    np.testing.assert_array_equal(theirs.params, ours.params)
    pd.testing.assert_frame_equal(
        theirs.predict(places).to_frame().filter(like="prediction"),
        ours.predict(places).to_frame().filter(like="prediction"),
    )


@pytest.mark.parametrize("estimator", [GWRRegressor, MGWRRegressor, SVCRegressor])
def test_an_estimator_gives_the_deviation_of_a_new_observation(places, estimator):
    X, y = places[["X", "Y", "PctFB", "PctRural"]], places.PctBach
    model = estimator().fit(X.iloc[1::2], y.iloc[1::2])
    mean, std = model.predict(X.iloc[::2], return_std=True)
    np.testing.assert_array_equal(mean, model.predict(X.iloc[::2]))
    np.testing.assert_array_equal(std, model.result_.predict(X.iloc[::2])["prediction_se"])
    assert 0.85 < np.mean(abs(y.iloc[::2] - mean) < 2 * std) <= 1
