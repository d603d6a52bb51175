"""On two worker processes, the results are those of one process."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask.config
import dask.dataframe as dd
import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import geoweight
from geoweight import cluster

pytestmark = pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")
FORMULA = "y ~ x1 + x2"


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
        ) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


def simulated(rows: int, layout: str = "random") -> pd.DataFrame:
    return geoweight.simulate("three-scale", rows=rows, layout=layout)[["u", "v", "y", "x1", "x2"]]


@pytest.fixture
def awkward() -> pd.DataFrame:
    """Towns with gaps, weights of 0, a level that only the east has, and an index out of order."""
    frame, random = simulated(900, "clusters").sort_values("u"), np.random.default_rng(1)
    frame["kind"] = np.where(np.arange(900) > 800, "barn", random.choice(["flat", "house"], 900))
    frame["w"] = random.uniform(-0.1, 2, 900).clip(0)
    for column in ("u", "x1", "kind", "w"):
        frame.loc[random.choice(900, 5), column] = None
    return frame


def assert_alike(ours: Any, theirs: Any, path: str = "") -> None:
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys(), path
        for key in theirs:
            assert_alike(ours[key], theirs[key], f"{path}.{key}")
    elif isinstance(theirs, list):
        assert len(ours) == len(theirs), path
        for k, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_alike(*pair, f"{path}[{k}]")
    else:
        assert ours == (pytest.approx(theirs, rel=1e-8, abs=1e-10) if type(theirs) is float else theirs), path


def assert_same(
    ours: cluster.Result, theirs: geoweight.Result, client: Client, but: tuple[str, ...] = ()
) -> None:
    # A cluster does not compare predictions with the responses of their rows.
    but = (*but, "held_out")
    summaries = [
        {key: value for key, value in it.summary().items() if key not in but} for it in (ours, theirs)
    ]
    assert_alike(*summaries)
    assert ours.columns == theirs.columns
    frame, expected = ours.to_frame().compute(scheduler=client), theirs.to_frame()
    assert list(frame.columns) == list(expected.columns)
    for name in theirs.columns:
        values = frame[name].to_numpy(float, na_value=np.nan)
        np.testing.assert_allclose(values, theirs[name], rtol=1e-7, atol=1e-9, err_msg=name)


SETTINGS: list[dict[str, Any]] = [
    {"max_bandwidth": 120},
    {"max_bandwidth": 400, "criterion": "cv", "kernel": "tricube", "sigma": "trace"},
    {"bandwidth": "fixed", "max_bandwidth": 6, "min_bandwidth": 3},
    {"bandwidth": "fixed:4", "metric": "manhattan", "rotation": 30, "standardize": True},
    {"bandwidth": "adaptive:60", "metric": "great-circle"},
    {"bandwidth": "adaptive:50%", "kernel": "boxcar"},
    {"bandwidth": "weight-sum:25", "kernel": "epanechnikov"},
    {"bandwidth": "adaptive:40", "kernel": "gaussian"},
    {"bandwidth": "adaptive:global"},
]


@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_every_weighting_on_a_grid_full_of_ties(client: Client, options: dict[str, Any]) -> None:
    frame = simulated(625, "grid")
    ours = cluster.gwr(FORMULA, frame, client, partitions=3, **options)
    assert_same(ours, geoweight.gwr(FORMULA, frame, **options), client)


@pytest.mark.parametrize("standardize", [False, True])
def test_levels_gaps_and_weights_are_those_of_the_whole(
    client: Client, awkward: pd.DataFrame, standardize: bool
) -> None:
    options: dict[str, Any] = {"weights": "w", "standardize": standardize, "max_bandwidth": 150}
    pieces = dd.from_pandas(awkward, npartitions=3, sort=False)
    ours, theirs = (
        cluster.gwr("y ~ .", pieces, client, partitions=5, **options),
        geoweight.gwr("y ~ .", awkward, **options),
    )
    assert_same(ours, theirs, client)
    assert ours.to_frame().compute(scheduler=client).index.equals(awkward.index)

    places = awkward.iloc[::7].assign(u=lambda it: 1.5 * it["u"])
    places.loc[places.index[3], "kind"] = "castle"
    assert_same(ours.predict(places, level=0.8), theirs.predict(places, level=0.8), client)
    assert_same(ours.predict(places[["u", "v"]]), theirs.predict(places[["u", "v"]]), client)


@pytest.mark.parametrize(("rows", "bandwidth"), [(1200, "adaptive"), (1300, "fixed")])
def test_an_open_search_ends_early_at_the_same_bandwidth(client: Client, rows: int, bandwidth: str) -> None:
    frame = simulated(rows)
    ours = cluster.gwr(FORMULA, frame, client, bandwidth=bandwidth)
    assert_same(
        ours, geoweight.gwr(FORMULA, frame, bandwidth=bandwidth), client, ("search", "approximations")
    )
    assert "the search ended at" in ours.summary()["approximations"][0]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"past_only": True, "bandwidth": "fixed", "kernel": "tricube"},
        {"bandwidth": "adaptive:global", "period": 1200},
        {"bandwidth": "adaptive:90", "time_bandwidth": "1y", "time_kernel": "gaussian"},
        {"time_bandwidth": "global", "max_bandwidth": 150},
    ],
)
def test_a_fit_in_time_is_that_of_one_process(client: Client, options: dict[str, Any]) -> None:
    frame = geoweight.simulate("space-time", rows=400, layout="random")
    frame["sold"] = (np.datetime64("2019-01-01") + frame["t"].to_numpy("timedelta64[D]")).astype(str)
    frame.loc[7, "sold"] = None
    ours = cluster.gwr(FORMULA, frame, client, partitions=3, time="sold", **options)
    theirs = geoweight.gwr(FORMULA, frame, time="sold", **options)
    assert_same(ours, theirs, client)
    assert_same(ours.predict(frame[:40]), theirs.predict(frame[:40]), client)


def test_a_broad_optimum_is_followed(client: Client) -> None:
    frame = simulated(3200).assign(y=lambda it: it["y"] + 25 * np.random.default_rng(2).normal(size=3200))
    ours = cluster.gwr(FORMULA, frame, client)
    assert ours.summary()["bandwidth"] > 384
    assert_same(ours, geoweight.gwr(FORMULA, frame), client, ("search", "approximations"))


def test_no_worker_needs_all_the_rows(client: Client, monkeypatch: pytest.MonkeyPatch) -> None:
    sizes, submit = [], client.submit

    def measure(task: Any, *arguments: Any, **options: Any) -> Any:
        if task.__name__ in ("score", "fit"):
            sizes.append(submit(len, arguments[1]))
        return submit(task, *arguments, **options)

    monkeypatch.setattr(client, "submit", measure)
    cluster.gwr(FORMULA, simulated(4000), client, partitions=8, max_bandwidth=40)
    assert len(sizes) == 16
    assert max(client.gather(sizes)) < 1200


def test_monte_carlo_runs_are_shared_out(client: Client, table: pd.DataFrame) -> None:
    options: dict[str, Any] = {
        "diagnostics": "monte-carlo",
        "permutations": 19,
        "seed": 4,
        "max_bandwidth": 80,
    }
    ours = cluster.gwr(FORMULA, table, client, **options)
    assert_same(ours, geoweight.gwr(FORMULA, table, **options), client)
    assert ours.summary()["monte_carlo"]["x1"]["runs"] == 19


def test_partitioned_geoparquet_in_and_out(client: Client, counties: geopandas.GeoDataFrame) -> None:
    os.mkdir("in")
    for k in range(3):
        counties.iloc[60 * k : 60 * k + 60].to_parquet(f"in/part.{k + 9}.parquet")
    formula = "PctBach ~ PctFB + PctRural"
    ours, theirs = cluster.gwr(formula, "in", client), geoweight.gwr(formula, counties)
    assert_alike(ours.summary(), theirs.summary())
    assert len(ours.to_frame().compute(scheduler=client)) == 159
    ours.to_parquet("out")
    written = geopandas.read_parquet("out")
    assert written.crs == counties.crs
    assert written.geometry.geom_equals(counties.geometry, align=False).all()
    assert written.index.equals(counties.index)
    np.testing.assert_allclose(written["t_PctFB"], theirs["t_PctFB"], rtol=1e-7)
    with pytest.raises(FileExistsError, match="new or empty"):
        ours.to_parquet("in")

    ours.predict(counties).to_parquet("predicted")
    expected = theirs.predict(counties)["prediction_se"]
    np.testing.assert_allclose(geopandas.read_parquet("predicted")["prediction_se"], expected, rtol=1e-7)
    with pytest.raises(ValueError, match="convert the places"):
        ours.predict(counties.to_crs(3857))


def test_polars_and_row_groups(client: Client, table: pd.DataFrame) -> None:
    table.set_axis(np.arange(300)[::-1] ** 2).to_parquet("one.parquet", row_group_size=110)
    theirs = geoweight.gwr("y ~ .", table, bandwidth="adaptive:70")
    for data in ("one.parquet", pl.from_pandas(table)):
        assert_same(cluster.gwr("y ~ .", data, client, bandwidth="adaptive:70"), theirs, client)


def test_warnings_reach_the_client(client: Client, awkward: pd.DataFrame) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cluster.gwr(FORMULA, awkward, client, bandwidth="adaptive:50")
    assert any("left out 10 rows" in str(it.message) and it.filename == __file__ for it in caught)


REFUSALS: list[tuple[str, dict[str, Any], str]] = [
    (FORMULA, {"family": "poisson"}, "family other than the Gaussian cannot run on a cluster"),
    (FORMULA, {"global_": "x1"}, "ties the fit at each place to all the rows"),
    (FORMULA, {"local": "x1"}, "ties the fit at each place to all the rows"),
    ("y ~ x1 + s(x2)", {}, "a curve cannot run on a cluster"),
    (FORMULA, {"ridge": 0.1}, "only plain least squares"),
    (FORMULA, {"diagnostics": "moran"}, "other than `monte-carlo`"),
    (FORMULA, {"save": "model.gw"}, "holds every row"),
    (FORMULA, {"coords": np.zeros((300, 2))}, "must name two columns"),
    (FORMULA, {"partitions": 0}, "whole number above 0"),
    (FORMULA, {"bandwidth": "adaptive:301"}, "only 300 rows"),
    (FORMULA, {"bandwidth": "adaptive:2"}, "too small"),
    ("y ~ x3", {}, "there is no column `x3`"),
    ("y ~ log(x1)", {}, r"in the stretch from row \d+, column `x1`, row \d+ \(index"),
    ("y ~ x1 + x2 + I(x1 - 2 * x2)", {}, "collinear"),
    ("y ~ x1 + I(0 * x2 + 0.1)", {}, "is constant"),
]


@pytest.mark.parametrize(("formula", "options", "reason"), REFUSALS)
def test_refusals(
    client: Client, table: pd.DataFrame, formula: str, options: dict[str, Any], reason: str
) -> None:
    with pytest.raises(ValueError, match=reason):
        cluster.gwr(formula, table, client, **options)


def test_a_refused_fit_leaves_earlier_results_alone(client: Client) -> None:
    frame = simulated(300)
    earlier = cluster.gwr(FORMULA, frame, client, bandwidth="adaptive:60")
    for _ in range(5):
        with pytest.raises(ValueError, match="5000"):
            cluster.gwr(FORMULA, frame, client, partitions=4, bandwidth="adaptive:5000")
    assert_same(earlier, geoweight.gwr(FORMULA, frame, bandwidth="adaptive:60"), client)


FIELD_SETTINGS: list[dict[str, Any]] = [
    {"weights": "w", "level": 0.9, "intervals": True, "seed": 3},
    {"global_": "kind", "standardize": True},
    {"global_": ["Intercept", "kind"], "metric": "great-circle"},
]


@pytest.mark.parametrize("options", FIELD_SETTINGS, ids=str)
def test_random_fields_are_those_of_one_process(
    client: Client, awkward: pd.DataFrame, options: dict[str, Any]
) -> None:
    # The western cell has no row that counts, and some places hold several rows.
    awkward["w"] = awkward["w"].where(awkward["u"] > awkward["u"].quantile(0.3), 0)
    frame = pd.concat([awkward, awkward[::9].assign(y=lambda it: it["y"] + 0.5)], ignore_index=True)
    formula = "y ~ x1 + x2 + kind"
    ours = cluster.svc(formula, dd.from_pandas(frame, npartitions=3), client, partitions=12, **options)
    theirs = geoweight.svc(formula, frame, **options)
    assert_same(ours, theirs, client)
    places = frame.iloc[::7].assign(u=lambda it: 1.5 * it["u"], x1=lambda it: 3 * it["x1"])
    places.loc[places.index[3], "kind"] = "castle"
    assert_same(ours.predict(places, level=0.8), theirs.predict(places, level=0.8), client)
    assert_same(ours.predict(places[["u", "v"]]), theirs.predict(places[["u", "v"]]), client)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"family": "poisson"}, "family other than the Gaussian cannot run on a cluster"),
        ({"heteroskedastic": True}, "given weights are allowed"),
        ({"correction": "bh"}, "tests of all places"),
        ({"diagnostics": "curvature"}, "its curves need all the rows"),
        ({"folds": 3}, "hold rows out yourself"),
        ({"global_": "x9"}, "no term `x9`"),
        ({"metric": "manhattan"}, "plane or on the sphere"),
    ],
)
def test_refusals_of_random_fields(
    client: Client, table: pd.DataFrame, options: dict[str, Any], reason: str
) -> None:
    with pytest.raises(ValueError, match=reason):
        cluster.svc(FORMULA, table, client, **options)


@pytest.mark.parametrize("step", ["score", "describe"])
def test_a_worker_may_end_in_mid_run(client: Client, step: str, tmp_path: Path) -> None:
    client.wait_for_workers(2)
    victim, trace = min(client.nthreads()), tmp_path / "ended"

    class End(WorkerPlugin):
        """Ends one worker's process as it starts a step, with all the rows that it holds."""

        def setup(self, worker: Any) -> None:
            self.is_victim = worker.address == victim

        def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
            if self.is_victim and finish == "executing" and str(key).startswith(step):
                trace.touch()
                os._exit(1)

    frame = simulated(900)
    options: dict[str, Any] = {"max_bandwidth": 100, "diagnostics": "monte-carlo", "permutations": 9}
    client.register_plugin(End(), name="end")
    ours, theirs = (
        cluster.gwr(FORMULA, frame, client, partitions=4, **options),
        geoweight.gwr(FORMULA, frame, **options),
    )
    assert_same(ours, theirs, client)
    assert_same(ours.predict(frame[::9]), theirs.predict(frame[::9]), client)
    assert trace.exists()
    assert victim not in client.nthreads()


def test_pools_dates_and_checks_are_those_of_the_whole(client: Client) -> None:
    frame, row = simulated(300), np.arange(300)
    # Each partition by itself would pool the barns, and the first could not tell days from months.
    frame["kind"] = np.select([row % 20 == 0, row % 60 == 1], ["barn", "mill"], "house")
    frame["date"] = [f"{1 + k % (12 if k < 100 else 28)}/{1 + k % 11}/2015" for k in row]
    frame["twin"] = frame["x1"] + 0.01 * np.sin(row)
    frame["coded"] = np.where(row % 150 == 120, -9999, frame["x2"])
    frame["flat"] = frame["y"].where(frame["u"] > frame["u"].median(), 0)
    for formula, data, says in [
        ("y ~ x1 + twin + days(date) + C(kind, pool=10, base=house)", frame, "collinear"),
        ("y ~ x1 + coded", frame, "row 121"),
        ("flat ~ x1", pd.concat([frame, frame[:50]], ignore_index=True), "50 of the 350 rows repeat"),
    ]:
        pieces = dd.from_pandas(data, npartitions=3, sort=False)
        ours = cluster.gwr(formula, pieces, client, partitions=3, bandwidth="adaptive:60")
        assert says in ours.summary()["warnings"][0]
        assert_alike(ours.summary(), geoweight.gwr(formula, data, bandwidth="adaptive:60").summary())


@pytest.mark.parametrize("last", ["A", "03", "2"])
def test_a_partition_of_codes_alone_has_the_levels_of_the_whole(client: Client, last: str) -> None:
    frame = simulated(300).assign(z=["01", "02"] * 75 + ["01", "02", last] * 50)
    theirs = geoweight.gwr("y ~ x1 + C(z)", frame, bandwidth="adaptive:200")
    ours = cluster.gwr(
        "y ~ x1 + C(z)", dd.from_pandas(frame, npartitions=2), client, bandwidth="adaptive:200"
    )
    assert ours.summary()["terms"] == theirs.summary()["terms"]
    assert ours.summary()["aicc"] == pytest.approx(theirs.summary()["aicc"])
