"""Where mgwr's numbers mislead, or it has none, the stand-in says so."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from spglm.family import Binomial, Gaussian, Poisson
from spglm.glm import GLM

import geoweight
from geoweight import GeoweightWarning
from geoweight.compat.mgwr import GWR, MGWR, Sel_BW

ROWS = 300
_random = np.random.default_rng(7)
COORDS = _random.uniform(0, 100, (ROWS, 2))
X = _random.normal(size=(ROWS, 2))
NOISE = _random.normal(size=ROWS)
WEST = COORDS[:, 0] < 50
Y = 3 * np.sin(COORDS[:, 0] / 20) + X @ [1, -1] + NOISE
COUNTS = _random.poisson(np.exp(1.5 + 0.3 * X[:, 0]))


def test_the_shuffling_test_names_a_sound_one() -> None:
    selector = Sel_BW(COORDS, Y, X)
    results = GWR(COORDS, Y, X, selector.search()).fit()
    with pytest.warns(GeoweightWarning, match='liberal.*diagnostics="variability"') as caught:
        results.spatial_variability(selector, 3)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("family", "y", "words"), [(Poisson(), COUNTS * WEST, "all 0"), (Binomial(), WEST, "all of one class")]
)
def test_windows_of_one_value_are_counted(family: Any, y: Any, words: str) -> None:
    with pytest.warns(GeoweightWarning) as caught:
        results = GWR(COORDS, y, X, 40, family).fit()
    count = sum(len(set(y[weights > 1e-8])) == 1 for weights in results.W)
    assert count > 50
    assert f"at {count} of 300 places, whose neighbours' responses are {words}" in str(caught[-1].message)


def test_a_dummy_whose_counts_are_all_zero() -> None:
    dummy = np.arange(ROWS) % 4 == 0
    with pytest.warns(GeoweightWarning, match="300 of 300 places, whose neighbours are separated"):
        GWR(COORDS, COUNTS * ~dummy, np.column_stack([X, dummy]), 100, Poisson()).fit()


def remote() -> tuple[Any, ...]:
    """Five far places stretch the default range of a fixed search a thousandfold."""
    far = np.array([[9e4, 8e4], [-3e4, 5e3], [4e4, -7e4], [-6e4, -6e4], [1e3, 9e4]])
    return np.vstack([far, COORDS[5:]]), Y, X


@pytest.mark.parametrize("search", [{}, {"criterion": "BIC"}, {"search_method": "scipy"}])
def test_a_search_that_misses_a_far_better_bandwidth(search: dict[str, Any]) -> None:
    with pytest.warns(GeoweightWarning, match="far better bandwidth") as caught:
        chosen = Sel_BW(*remote(), fixed=True).search(**search)
    named = float(re.findall(r"bandwidth: (\S+) has", str(caught[0].message))[0])
    steps = {**search, "search_method": "interval", "bw_min": 10, "bw_max": 100, "interval": 1}
    assert chosen > 1000
    assert named == pytest.approx(Sel_BW(*remote(), fixed=True).search(**steps), abs=1)


def test_a_better_bandwidth_below_the_default_floor_but_not_below_the_users() -> None:
    rough = 5 * np.sin(COORDS[:, 0] / 6) + NOISE
    with pytest.warns(GeoweightWarning, match=r"far better bandwidth: 2\d has"):
        Sel_BW(COORDS, rough, X).search()
    assert Sel_BW(COORDS, rough, X).search(bw_min=46, bw_max=60) < 50


def test_a_multiscale_search_that_misses_one() -> None:
    with pytest.warns(GeoweightWarning, match="far better bandwidth: for the intercept"):
        Sel_BW(*remote(), fixed=True, multi=True).search(max_iter=4, tol_multi=1e-2)


@pytest.mark.parametrize(("family", "y"), [(Gaussian(), Y + 5 * WEST), (Poisson(), COUNTS + 5 * WEST)])
def test_a_locally_constant_dummy_is_held_at_its_global_coefficient(family: Any, y: Any) -> None:
    terms = np.column_stack([X, WEST])
    points = COORDS[:100] + 0.01
    tight = {"tol": 0, "max_iter": 12}
    model = GWR(COORDS, y, terms, 40, family, name_x=["a", "b", "west"])
    with pytest.warns(GeoweightWarning, match=r"`west` at \d+ of"):
        results = model.predict(points, terms[:100], fit_params=tight)
    held = np.isnan(results.params[:, 3])
    assert held.sum() > 30 and np.isfinite(results.predictions).all()

    effect = GLM(y[:, None], terms, family).fit(tol=1e-12).params[3] * WEST
    if isinstance(family, Poisson):
        without = GWR(COORDS, y, X, 40, family, offset=np.exp(effect))
    else:
        without = GWR(COORDS, y - effect, X, 40)
    expected = without.predict(points, X[:100], fit_params=tight)
    assert_allclose(results.params[held, :3], expected.params[held], atol=1e-6)
    assert_allclose(
        results.predictions[held, 0], (expected.predictions[:, 0] + effect[:100])[held], atol=1e-6
    )


def test_collinear_columns_are_named() -> None:
    frame = pd.DataFrame({"one": 1.0, "a": X[:, 0], "b": X[:, 1], "c": COORDS[:, 1], "d": X @ [2, -1]})
    for call, words in [
        (
            lambda: GWR(COORDS, Y, frame, 60).fit().summary(as_str=True),
            "`d` is a linear combination of `a` and `b`",
        ),
        (lambda: GWR(COORDS, COUNTS, frame, 90, Poisson()).fit(), "`d` is a linear combination"),
        (
            lambda: Sel_BW(COORDS, Y, frame.to_numpy()).search(),
            "`X[:, 4]` is a linear combination of `X[:, 1]` and",
        ),
        (lambda: GWR(COORDS, Y, np.column_stack([WEST, ~WEST]), 300).fit(), "of the intercept and `X[:, 0]`"),
        (lambda: GWR(COORDS, Y, X * [0, 1], 60, constant=False).fit(), "`X[:, 0]` is always 0"),
    ]:
        with pytest.warns(GeoweightWarning, match=re.escape(words)) as caught:
            call()
        assert len(caught) == 1


def test_the_local_r2_of_a_multiscale_model_is_that_of_the_main_interface() -> None:
    selector = Sel_BW(COORDS, Y, X, multi=True)
    sizes = [50, 120, 200]
    selector.search(multi_bw_min=sizes, multi_bw_max=sizes, tol_multi=1e-9)
    results = MGWR(COORDS, Y, X, selector).fit()
    data = {"y": Y, "X": X}
    main = geoweight.mgwr("y ~ .", data, coords=COORDS, bandwidth="adaptive:50,120,200", standardize=False)
    assert_allclose(results.localR2[:, 0], main["local_r2"], atol=1e-4)
