"""What `geoweight.compat.mgwr` does beyond mgwr, or otherwise."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from spglm import family, links

import geoweight
from geoweight.compat.mgwr import GWR, MGWR, Sel_BW, gwr, utils

COUNTIES = geoweight.georgia()
COORDS = COUNTIES[["X", "Y"]].to_numpy()
Y = COUNTIES[["PctBach"]].to_numpy()
X = COUNTIES[["PctFB", "PctBlack", "PctRural"]].to_numpy()
STANDARD = (COORDS, (Y - Y.mean()) / Y.std(), (X - X.mean(axis=0)) / X.std(axis=0))


@pytest.mark.parametrize(("kind", "y"), [(gwr.Poisson, Y.round()), (gwr.Binomial, 1.0 * (Y > 10))])
@pytest.mark.filterwarnings("ignore:the likelihood has not reached")
def test_a_tight_tolerance_gives_the_main_estimator(kind: type, y: Any) -> None:
    results = GWR(COORDS, y, X, 120, kind()).fit(tol=0, max_iter=30)
    data, name = {"y": y[:, 0], "X": X}, kind.__name__.lower()
    main = geoweight.gwr("y ~ .", data, coords=COORDS, bandwidth="adaptive:120", family=name)
    assert_allclose(results.params[:, 1], main["beta_X0"], rtol=1e-4)
    assert_allclose(results.bse[:, 1], main["se_X0"], rtol=1e-4)


def test_the_whole_range_beats_the_golden_section() -> None:
    golden, whole = Sel_BW(COORDS, Y, X), Sel_BW(COORDS, Y, X)
    golden.search()
    best = whole.search("geoweight")
    assert best == Sel_BW(COORDS, Y, X).search("interval", bw_min=20, bw_max=159, interval=1)
    assert whole.bw[1] < golden.bw[1]


@pytest.mark.filterwarnings("ignore:.*lies on the upper bound")
def test_the_whole_range_for_each_term() -> None:
    selector = Sel_BW(*STANDARD, multi=True)
    bandwidths = selector.search("geoweight")
    model = MGWR(*STANDARD, selector)
    results, exact = model.fit(), model.exact_fit()
    main = geoweight.mgwr("PctBach ~ PctFB + PctBlack + PctRural", COUNTIES, coords=("X", "Y")).summary()
    assert list(bandwidths) == list(main["bandwidth"].values())
    assert_allclose(results.aicc, main["aicc"], rtol=1e-6)
    assert_allclose(results.params, exact.params, atol=1e-5)
    intervals = results.get_bws_intervals(selector)
    assert all(low <= bw <= high for bw, (low, high) in zip(bandwidths, intervals, strict=True))


def test_scipy_finds_the_same_dip() -> None:
    selector = Sel_BW(COORDS, Y, X, fixed=True, kernel="gaussian")
    assert selector.search("scipy") == pytest.approx(selector.search(), rel=1e-2)


@pytest.mark.filterwarnings("ignore:this test is liberal")
def test_large_data_get_the_inference_of_the_solution(monkeypatch: pytest.MonkeyPatch) -> None:
    selector = Sel_BW(*STANDARD, multi=True)
    selector.search()
    model = MGWR(*STANDARD, selector)
    replayed = model.fit()
    monkeypatch.setattr(gwr, "REPLAYED_ROWS", 100)
    assert_allclose(model.fit().ENP_j, model.exact_fit().ENP_j, rtol=1e-9)
    assert_allclose(model.fit().bse, replayed.bse, rtol=1e-3)
    assert replayed.spatial_variability(selector, 3)[2] > 0


def test_predicting_leaves_the_model_as_it_was() -> None:
    model = GWR(COORDS, Y, X, 90)
    before = model.fit()
    model.predict(COORDS[:3] + 9, X[:3], exog_scale=1.0)
    twice = model.predict(np.tile(COORDS, (2, 1)), np.tile(X, (2, 1)))
    after = pickle.loads(pickle.dumps(model.fit()))
    for name in ("params", "bse", "predy", "localR2", "W"):
        assert_allclose(getattr(after, name), getattr(before, name))
        assert_allclose(getattr(twice, name)[159:], getattr(before, name), atol=1e-12)
    assert_allclose(twice.filter_tvals()[159:], before.filter_tvals())


def test_frames_and_flat_arrays() -> None:
    results = GWR(zip(COUNTIES.X, COUNTIES.Y, strict=True), COUNTIES.PctBach, COUNTIES.PctFB, 90).fit()
    assert_allclose(results.params, GWR(COORDS, Y, X[:, :1], 90).fit().params)
    assert [part.shape[1] for part in results.local_collinearity()] == [0, 1, 1, 2]


def test_fewer_rows_than_the_usual_least_bandwidth() -> None:
    assert 7 <= Sel_BW(COORDS[:30], Y[:30], X[:30]).search() <= 30


def test_a_term_that_is_constant_among_neighbours() -> None:
    north = COORDS[:, 1] > np.median(COORDS[:, 1])
    with pytest.warns(geoweight.GeoweightWarning, match="NaN at"):
        results = GWR(COORDS, Y, np.column_stack([X, north]), 30).fit()
    assert np.isnan(results.params[:, -1]).any() and np.isfinite(results.predy).all()


@pytest.mark.filterwarnings("ignore:some coefficients")
def test_separated_places() -> None:
    with pytest.warns(geoweight.GeoweightWarning, match="separated"):
        GWR(COORDS, Y > 14, X, 40, gwr.Binomial()).fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GWR(COORDS, Y[1:], X, 90), r"`y` must have the shape \(159, 1\)"),
        (lambda: GWR(COORDS.T, Y, X, 90), "pairs of x and y"),
        (lambda: GWR(COORDS, Y, np.where(X[7, 0] == X, np.nan, X), 90), "`X` has a missing"),
        (lambda: GWR(COORDS, Y, X, 2e5).fit(), "fixed=True"),
        (lambda: GWR(COORDS, Y, X, -1, fixed=True).fit(), "above 0"),
        (lambda: GWR(COORDS, Y, X, None).fit(), "one number"),
        (lambda: GWR(COORDS, Y, X, 90, spherical=True).fit(), "longitude"),
        (lambda: GWR(COORDS, Y, X, 90, kernel="cosine").fit(), "no kernel"),
        (lambda: GWR(COORDS, Y, X, 90, family.Binomial()), "between 0 and 1"),
        (lambda: GWR(COORDS, Y, X, 90, family.Gamma()), "must be Gaussian"),
        (lambda: GWR(COORDS, Y, X, 90, family.Gaussian(links.log)), "identity link"),
        (lambda: GWR(COORDS, Y, X, 90, offset=Y), "only a Poisson"),
        (lambda: GWR(COORDS, Y, X, 90).predict(COORDS, X[:, :2]), "`P` must have"),
        (lambda: Sel_BW(COORDS, Y, X).search("interval"), "least and a greatest"),
        (lambda: Sel_BW(COORDS, Y, X).search("interval", bw_min=9, bw_max=20), "`interval` above 0"),
        (lambda: Sel_BW(COORDS, Y, X).search("interval", "CV", 9, 20, 1e-300), "a longer one"),
        (lambda: Sel_BW(COORDS, Y, X).search(bw_min=2, bw_max=4), "allow broader"),
        (lambda: Sel_BW(COORDS, Y, X, multi=True).search(multi_bw_min=[2, 3]), "one bound, or of 4"),
        (lambda: MGWR(COORDS, Y, X, Sel_BW(COORDS, Y, X, multi=True)), "after its search"),
    ],
)
def test_bad_input(call: Callable[[], object], message: str) -> None:
    with pytest.raises((ValueError, TypeError, NotImplementedError), match=message):
        call()


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_colours_and_the_figure() -> None:
    matplotlib.use("agg")
    colours = matplotlib.colormaps["viridis"]
    assert_allclose(utils.shift_colormap(colours, midpoint=0.8)(0.8), colours(0.5), atol=0.02)
    assert_allclose(utils.truncate_colormap(colours, 0.5, 1)(0.0), colours(0.5), atol=0.02)
    data = COUNTIES.assign(a=STANDARD[1], b=STANDARD[2][:, 0])
    utils.compare_surfaces(data, "a", "b", data.a * (data.a > 0), 90, "b", 100, "Both", {}, {}, "both.png")
    assert Path("both.png").read_bytes().startswith(b"\x89PNG")
