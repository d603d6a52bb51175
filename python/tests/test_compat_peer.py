"""Every public attribute of `geoweight.compat.mgwr`, against mgwr itself."""

import inspect
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

import libpysal
import mgwr
import numpy as np
import pandas as pd
import pytest
from spglm.family import Binomial, Gaussian, Poisson

from geoweight.compat import mgwr as compat

PACKAGES = (compat, mgwr)
# At one of Clearwater's places, mgwr stops far too early.
STOPS_EARLY = "ignore:the likelihood has not reached a maximum at 1 of 239 places"
EXAMPLES = Path(libpysal.__file__).parent / "examples"
GEORGIA = pd.read_csv(EXAMPLES / "georgia/GData_utm.csv")
TOKYO = pd.read_csv(EXAMPLES / "tokyo/Tokyomortality.csv")
CLEARWATER = pd.read_csv(Path(__file__).parent / "data/clearwater.csv")


def arrays(frame: pd.DataFrame, *groups: str) -> tuple[Any, ...]:
    return tuple(frame[names.split()].to_numpy() for names in groups)


GLOBE = arrays(GEORGIA, "Longitud Latitude")[0]
EXPECTED = arrays(TOKYO, "eb2564")[0]
DATA = {
    "georgia": (arrays(GEORGIA, "X Y", "PctBach", "PctRural PctPov PctBlack"), Gaussian()),
    "globe": (arrays(GEORGIA, "Longitud Latitude", "PctBach", "PctRural PctPov PctBlack"), Gaussian()),
    "tokyo": (arrays(TOKYO, "X_CENTROID Y_CENTROID", "db2564", "OCC_TEC OWNH POP65 UNEMP"), Poisson()),
    "clearwater": (
        arrays(CLEARWATER, "X Y", "Landslid", "Elev Slope SinAspct CosAspct AbsSouth DistStrm"),
        Binomial(),
    ),
}


def assert_same(ours: Any, theirs: Any, name: str) -> None:
    if isinstance(theirs, dict):
        assert ours == theirs, name
    elif isinstance(theirs, list | tuple):
        assert isinstance(ours, type(theirs)) and len(ours) == len(theirs), name
        for number, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_same(*pair, f"{name}[{number}]")
    elif isinstance(theirs, np.ndarray | np.number | float):
        assert np.shape(ours) == np.shape(theirs), name
        floor = 1e-9 * max(1e-3, np.abs(np.where(np.isfinite(theirs), theirs, 0)).max(initial=0))
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=floor, err_msg=name)
    elif type(theirs).__module__ == "builtins":
        assert ours == theirs, name
    else:
        assert type(ours).__name__ == type(theirs).__name__, name


def compare(ours: Any, theirs: Any, differences: Iterable[str] = ()) -> None:
    """Where mgwr refuses an attribute we must too; where it merely fails, we are free."""
    for name in {name for name in dir(theirs) if not name.startswith("_")} - {"initialize", *differences}:
        try:
            expected = getattr(theirs, name)
        except NotImplementedError:
            with pytest.raises(NotImplementedError):
                getattr(ours, name)
        except (TypeError, AttributeError, ValueError, IndexError):
            assert name in dir(ours)
        else:
            if inspect.ismethod(expected):
                assert callable(getattr(ours, name))
            else:
                assert_same(getattr(ours, name), expected, name)


def compare_methods(ours: Any, theirs: Any) -> None:
    calls: list[tuple[str, dict[str, Any]]] = [
        ("critical_tval", {}),
        ("critical_tval", {"alpha": 0.02}),
        ("filter_tvals", {}),
        ("filter_tvals", {"alpha": 0.2}),
        ("filter_tvals", {"critical_t": 1.5}),
        ("cov_params", {"cov": np.eye(2)}),
        ("local_collinearity", {}),
    ]
    for name, keywords in calls:
        assert_same(getattr(ours, name)(**keywords), getattr(theirs, name)(**keywords), name)
    # The sign of a rounded 0 is chance.
    texts = [results.summary(as_str=True).replace("-0.000", " 0.000") for results in (ours, theirs)]
    assert texts[0] == texts[1]


@pytest.mark.parametrize(
    ("data", "bw", "options"),
    [
        ("georgia", 93, {"name_x": ["rural", "poor", "a name that is too long for any column"]}),
        ("georgia", 209267.689, {"fixed": True, "sigma2_v1": False, "hat_matrix": True}),
        ("georgia", 49.7, {"kernel": "gaussian", "constant": False}),
        ("georgia", 9e4, {"kernel": "exponential", "fixed": True}),
        ("georgia", np.inf, {}),
        ("globe", 90, {"spherical": True}),
        ("tokyo", 100, {"offset": EXPECTED, "hat_matrix": True}),
        ("tokyo", 8764.474, {"kernel": "gaussian", "fixed": True, "sigma2_v1": False}),
        ("clearwater", 158, {"hat_matrix": True}),
        ("clearwater", 8929.061, {"kernel": "gaussian", "fixed": True, "sigma2_v1": False}),
    ],
)
@pytest.mark.filterwarnings(STOPS_EARLY)
def test_gwr(data: str, bw: float, options: dict[str, Any]) -> None:
    given, family = DATA[data]
    models = [package.gwr.GWR(*given, bw, family, n_jobs=1, **options) for package in PACKAGES]
    for lite in (True, False):
        ours, theirs = (model.fit(lite=lite) for model in models)
        compare(ours, theirs)
        for name in ("get_AICc", "get_AIC", "get_BIC", "get_CV"):
            assert_same(
                getattr(compat.diagnostics, name)(ours), getattr(mgwr.diagnostics, name)(theirs), name
            )
    compare(*models)
    compare_methods(ours, theirs)


@pytest.mark.parametrize(("data", "bw"), [("georgia", 93), ("tokyo", 100), ("clearwater", 158)])
@pytest.mark.filterwarnings(STOPS_EARLY)
def test_prediction(data: str, bw: float) -> None:
    (coords, y, X), family = DATA[data]
    models = [package.gwr.GWR(coords, y, X, bw, family, n_jobs=1) for package in PACKAGES]
    ours, theirs = (model.predict(coords[-10:] + 500, X[-10:]) for model in models)
    compare(*models)
    names = ["params", "bse", "tvalues", "CCT", "predictions", "TSS", "RSS"]
    for name in names + ["localR2"] * (data == "georgia"):
        assert_same(getattr(ours, name), getattr(theirs, name), name)


@pytest.mark.parametrize(
    ("data", "options", "search"),
    [
        ("georgia", {}, {}),
        ("georgia", {"fixed": True, "kernel": "gaussian"}, {"criterion": "CV"}),
        ("georgia", {"constant": False}, {"criterion": "BIC", "bw_min": 20, "bw_max": np.inf}),
        ("georgia", {}, {"search_method": "interval", "bw_min": 80, "bw_max": 99, "interval": 4}),
        ("globe", {"fixed": True, "spherical": True}, {"criterion": "AIC", "tol": 1e-2}),
        ("tokyo", {"offset": EXPECTED}, {}),
        ("clearwater", {}, {"max_iter": 4}),
    ],
)
def test_search(
    data: str, options: dict[str, Any], search: dict[str, Any], capsys: pytest.CaptureFixture[str]
) -> None:
    given, family = DATA[data]
    selectors = [package.sel_bw.Sel_BW(*given, family=family, n_jobs=1, **options) for package in PACKAGES]
    compare(*selectors)
    # mgwr fails to print the other scores.
    said, verbose = [], data == "georgia" and search.get("criterion") != "CV"
    for selector in selectors:
        selector.search(verbose=verbose, **search)
        said.append([line for line in capsys.readouterr().out.splitlines() if line.startswith("Band")])
    assert said[0] == said[1]
    compare(*selectors)


@pytest.mark.filterwarnings("ignore:this test is liberal")
def test_variability_and_interval() -> None:
    given, found = DATA["georgia"][0], []
    for package in PACKAGES:
        selector = package.sel_bw.Sel_BW(*given, n_jobs=1)
        results = package.gwr.GWR(*given, selector.search(max_iter=3), n_jobs=1).fit()
        found.append([results.get_bws_intervals(selector), results.spatial_variability(selector, 5, seed=3)])
    assert_same(*found, "tests")


@pytest.mark.parametrize(
    ("fixed", "search"),
    [
        (False, {"multi_bw_min": [2], "multi_bw_max": [159]}),
        (True, {"max_iter": 2, "tol_multi": 1e-2}),
        (
            False,
            {
                "init_multi": 60,
                "criterion": "CV",
                "rss_score": True,
                "bws_same_times": 1,
                "max_iter": 3,
                "multi_bw_min": [9, 20, 30, 40],
            },
        ),
    ],
)
def test_mgwr(fixed: bool, search: dict[str, Any]) -> None:
    coords, y, X = arrays(GEORGIA, "X Y", "PctBach", "PctFB PctBlack PctRural")
    given = (coords, (y - y.mean()) / y.std(), (X - X.mean(axis=0)) / X.std(axis=0))
    selectors = [package.sel_bw.Sel_BW(*given, multi=True, fixed=fixed, n_jobs=1) for package in PACKAGES]
    assert_same(*(selector.search(**search) for selector in selectors), "bandwidths")
    compare(*selectors)
    # mgwr refuses these, leaves them empty, or fills them from a placeholder.
    filled = ["influ", "offset", "tr_STS", "df_resid", "localR2", "RSS", "TSS", "y_bar"]
    for hat_matrix in (False, True):
        pairs = zip(PACKAGES, selectors, strict=True)
        models = [
            package.gwr.MGWR(*given, selector, fixed=fixed, hat_matrix=hat_matrix)
            for package, selector in pairs
        ]
        ours, theirs = (model.fit(n_chunks=2) for model in models)
        compare(*models, ["offset"])
        compare(ours, theirs, filled)
    compare_methods(ours, theirs)
    assert_same(ours.get_bws_intervals(selectors[0]), theirs.get_bws_intervals(selectors[1]), "intervals")
    assert_same(ours.influ[:, 0], np.diag(theirs.S), "influ")
    assert_same(ours.tr_STS, np.sum(theirs.S**2), "tr_STS")
    if not fixed:
        compare(*(model.exact_fit() for model in models), filled)


@pytest.mark.parametrize("function", ["bisquare", "gaussian", "exponential"])
def test_kernels(function: str) -> None:
    for options in ({"bw": 30, "fixed": False}, {"bw": 150, "spherical": True, "points": GLOBE + 0.1}):
        compare(*(package.kernels.Kernel(5, GLOBE, function=function, **options) for package in PACKAGES))


@pytest.mark.parametrize("module", ["gwr", "sel_bw", "diagnostics", "kernels", "search"])
def test_every_name_of_mgwr_and_spglm_can_be_imported(module: str) -> None:
    for name, value in vars(import_module(f"mgwr.{module}")).items():
        is_theirs = getattr(value, "__module__", "").startswith(("mgwr.", "spglm."))
        if is_theirs and not name.startswith("_") and name not in ("multi_bw", "njit"):
            assert callable(getattr(getattr(compat, module), name))


def test_searches_of_any_function() -> None:
    def score(value: float) -> Any:
        return np.array([np.sin(value) + value / 9])

    modules = compat.search, import_module("mgwr.search")
    assert_same(*(it.golden_section(0, 10, 0.38197, score, 1e-4, 50, None) for it in modules), "golden")
    assert_same(*(it.equal_interval(0.5, 10, 0.75, score) for it in modules), "interval")


@pytest.mark.parametrize(
    "path",
    [
        "gwr.GWR",
        "gwr.GWR.fit",
        "gwr.GWR.predict",
        "gwr.MGWR",
        "gwr.MGWR.fit",
        "gwr.GWRResults",
        "gwr.GWRResultsLite",
        "sel_bw.Sel_BW",
        "sel_bw.Sel_BW.search",
        "kernels.Kernel",
        "search.golden_section",
        "search.equal_interval",
        "utils.shift_colormap",
        "utils.truncate_colormap",
        "utils.compare_surfaces",
    ],
)
def test_arguments(path: str) -> None:
    def arguments(package: str) -> list[tuple[str, Any]]:
        module, *names = path.split(".")
        function = import_module(f"{package}.{module}")
        for name in names:
            function = getattr(function, name)
        parameters = inspect.signature(function).parameters.values()
        plain = (bool, int, float, str)
        return [(it.name, it.default if isinstance(it.default, plain) else None) for it in parameters]

    assert arguments("geoweight.compat.mgwr") == arguments("mgwr")
