"""The jobs and their targets. A function marked with `@job` is one, under its own name."""

import math
from collections.abc import Callable

import everyday
import scaling
import surfaces
from bench import Bench
from peers import Peer
from tasks import Answer, Columns, Data, Run, Task

Job = Callable[[Bench], None]
JOBS: dict[str, Job] = {}

GWR_10K = Task("gwr", Data("zillow", 10_000))
MGWR_2K = Task("mgwr", Data("zillow", 2_000))
GWR_MILLION = Task("gwr", Data("simulated", 1_000_000))


def job(function: Job) -> Job:
    JOBS[function.__name__.replace("_", "-")] = function
    return function


def answer(run: Run) -> Answer:
    assert run.answer is not None, "only a run with a time limit can be stopped"
    return run.answer


def difference(ours: Columns, theirs: Columns, pooled: bool, spared: float = 0) -> float:
    """The largest difference, as a share of the largest value in its column, or in all if `pooled`.

    The worst `spared` share of the values is passed over.
    """
    sizes = [max(map(abs, column)) for column in theirs]
    shares = [
        abs(a - b) / (max(sizes) if pooled else size)
        for our_column, their_column, size in zip(ours, theirs, sizes, strict=True)
        for a, b in zip(our_column, their_column, strict=True)
    ]
    return math.inf if any(map(math.isnan, shares)) else sorted(shares)[-1 - int(spared * len(shares))]


def agree(bench: Bench, name: str, task: Task, peer: Run) -> None:
    """The searches may end apart, so the answers are compared at the peer's bandwidths."""
    theirs = answer(peer)
    sizes = ",".join(f"{size:.15g}" for size in theirs.bandwidths)
    bandwidth = f"{'fixed' if task.gaussian else 'adaptive'}:{sizes}"
    ours = answer(bench.ours(task, "--bandwidth", bandwidth, "--sigma", "trace", once=True))
    # The peers widen each window by one part in 1e7, and stop back-fitting short of its fixed point.
    multiscale = task.model == "mgwr"
    # mgwr ends a place's reweighting once any one coefficient holds still, which at a few is too soon.
    spared = 0.05 if task.data.family else 0
    gap = difference(ours.betas, theirs.betas, multiscale, spared)
    bench.at_most(f"{name}: coefficients off {peer.program}'s", gap, 0.05 if multiscale else 1e-4, False)
    gap = difference(ours.errors, theirs.errors, multiscale, spared)
    bench.at_most(f"{name}: standard errors off {peer.program}'s", gap, 0.05 if multiscale else 1e-4, False)


def rival(peer: Run) -> str:
    return f"{peer.program} (stopped)" if peer.usage.stopped else peer.program


def race(bench: Bench, name: str, task: Task, peers: list[Peer], target: float, *flags: str) -> None:
    ours = bench.ours(task, *flags)
    peer = bench.fastest(peers, task, enough=target * ours.usage.seconds)
    ratio = peer.usage.seconds / ours.usage.seconds
    bench.at_least(f"{name}: times faster than {rival(peer)}", ratio, target)
    if peer.answer is None or task.shuffles:
        return
    if task.model == "gwr":
        # Wider windows move the peers' AICc in its third decimal.
        excess = answer(ours).aicc - answer(peer).aicc
        bench.at_most(f"{name}: AICc less {peer.program}'s", excess, 0.01, about_speed=False)
    agree(bench, name, task, peer)


def growth(bench: Bench, name: str, tasks: list[Task], *flags: str) -> None:
    usages = [bench.ours(task, *flags).usage for task in tasks]
    for task, small, large in zip(tasks, usages, usages[1:], strict=False):
        step = f"{name}, ten times {task.data.rows:,} rows"
        bench.at_most(f"{step}: times the time", large.seconds / small.seconds, 15)
        bench.at_most(f"{step}: times the memory", large.megabytes / small.megabytes, 11)


@job
def counties_pysal(bench: Bench) -> None:
    """MGWR with eight terms on the 3,085 counties, against mgwr, which takes hours."""
    race(bench, "MGWR counties", Task("mgwr", Data("counties", 3_085)), ["mgwr"], 100)


@job
def everyday_work(bench: Bench) -> None:
    """Counties, house sales, counts and a million rows; with --baseline, against an earlier geoweight."""
    everyday.run_all(bench)


@job
def rows_growth(bench: Bench) -> None:
    """Every family, kernel and variant of GWR, and local summaries, from 3,000 to 30,000 simulated rows."""
    scaling.with_rows(bench)


@job
def terms_growth(bench: Bench) -> None:
    """GWR from 20 to 40 terms."""
    scaling.with_terms(bench)


@job
def gwr_10k(bench: Bench) -> None:
    """GWR on 10,000 houses, against mgwr."""
    race(bench, "GWR 10k", GWR_10K, ["mgwr"], 50)


@job
def gwr_20k(bench: Bench) -> None:
    """GWR on 20,000 houses, against the faster peer."""
    task = Task("gwr", Data("zillow", 20_000))
    race(bench, "GWR 20k", task, ["FastGWR", "mgwr"], 400)


@job
def gaussian_10k(bench: Bench) -> None:
    """GWR with a fixed Gaussian kernel on 10,000 houses, against the faster peer."""
    task = Task("gwr", Data("zillow", 10_000), gaussian=True)
    race(bench, "Gaussian 10k", task, ["FastGWR", "mgwr"], 50)


@job
def mgwr_2k_pysal(bench: Bench) -> None:
    """MGWR with exact inference on 2,000 houses, against mgwr."""
    race(bench, "MGWR 2k", MGWR_2K, ["mgwr"], 50, "--inference", "exact")


@job
def mgwr_2k(bench: Bench) -> None:
    """MGWR with exact inference on 2,000 houses, against the faster peer."""
    race(bench, "MGWR 2k", MGWR_2K, ["FastGWR", "mgwr"], 100, "--inference", "exact")


@job
def poisson_5k(bench: Bench) -> None:
    """Poisson GWR on 5,000 simulated rows, against mgwr."""
    task = Task("gwr", Data("simulated", 5_000, "poisson"))
    race(bench, "Poisson 5k", task, ["mgwr"], 50)


@job
def binomial_5k(bench: Bench) -> None:
    """Binomial GWR on 5,000 simulated rows, against mgwr."""
    task = Task("gwr", Data("simulated", 5_000, "binomial"))
    race(bench, "Binomial 5k", task, ["mgwr"], 50)


@job
def monte_carlo(bench: Bench) -> None:
    """GWR and 99 runs of the Monte Carlo test on 1,000 simulated rows, against mgwr."""
    task = Task("gwr", Data("simulated", 1_000), shuffles=99)
    race(bench, "Monte Carlo 1k", task, ["mgwr"], 50)


@job
def gwr_million(bench: Bench) -> None:
    """GWR on a million simulated rows, against mgwr on 10,000 houses."""
    ours = bench.ours(GWR_MILLION).usage
    peer = bench.fastest(["mgwr"], GWR_10K, enough=2 * ours.seconds)
    bench.at_most(
        f"GWR 1M: share of the time of {rival(peer)} for 10k", ours.seconds / peer.usage.seconds, 0.5
    )
    bench.at_most("GWR 1M: peak MB", ours.megabytes, 2000)


@job
def files_million(bench: Bench) -> None:
    """Reading and writing a million rows of CSV and of Parquet, against the GWR between them."""
    for extension in ("csv", "parquet"):
        # A fit with few neighbours and no search is nearly all reading and writing. What else it
        # does counts against the files.
        files = bench.through(extension, GWR_MILLION.data, "--bandwidth", "adaptive:20").seconds
        whole = bench.through(extension, GWR_MILLION.data).seconds
        share = files / (whole - files) if whole > files else math.inf
        bench.at_most(f"Files 1M, {extension}: share of the GWR's time", share, 1)


@job
def mgwr_large(bench: Bench) -> None:
    """MGWR with inference on 50,000 houses and 100,000 simulated rows, against FastGWR on 2,000."""
    for name, data in [("MGWR 50k", Data("zillow", 50_000)), ("MGWR 100k", Data("simulated", 100_000))]:
        ours = bench.ours(Task("mgwr", data), "--inference", "estimated").usage
        peer = bench.fastest(["FastGWR"], MGWR_2K, enough=ours.seconds)
        bench.at_most(
            f"{name}: share of the time of {rival(peer)} for 2k", ours.seconds / peer.usage.seconds, 1
        )
        bench.at_most(f"{name}: peak MB", ours.megabytes, 4000)


@job
def gwr_growth(bench: Bench) -> None:
    """GWR from 10,000 to a million simulated rows."""
    growth(bench, "GWR", [Task("gwr", Data("simulated", 10**power)) for power in (4, 5, 6)])


@job
def mgwr_growth(bench: Bench) -> None:
    """MGWR with estimated inference from 10,000 to 100,000 simulated rows."""
    tasks = [Task("mgwr", Data("simulated", 10**power)) for power in (4, 5)]
    growth(bench, "MGWR", tasks, "--inference", "estimated")


@job
def descriptive(bench: Bench) -> None:
    """Summaries and components of five variables on 100,000 simulated rows, against one GWR fit."""
    small, large = Data("simulated", 10_000), Data("simulated", 100_000)
    for neighbors in (100, 1000):
        flags = ("--bandwidth", f"adaptive:{max(neighbors // bench.shrink, 20)}")
        fit = bench.ours(Task("gwr", large), *flags).usage
        for method in ("stats", "pca"):
            name = f"{method} 100k, {neighbors} neighbours"
            tenth, whole = (bench.describe(method, data, *flags) for data in (small, large))
            bench.at_most(f"{name}: times one GWR fit", whole.seconds / fit.seconds, 3)
            bench.at_most(f"{name}: times the memory of 10k", whole.megabytes / tenth.megabytes, 11)


@job
def predict_million(bench: Bench) -> None:
    """Prediction at 100,000 and a million places, from models of 10,000 simulated rows."""
    for task in (Task("gwr", Data("simulated", 10_000)), Task("mgwr", Data("simulated", 10_000))):
        tenth, whole = (bench.predict(task, Data("simulated", 10**power)) for power in (5, 6))
        name = f"{task.model.upper()} prediction at 1M"
        bench.at_most(f"{name}: times the memory of 100k", whole.megabytes / tenth.megabytes, 1.5)
        bench.at_most(f"{name}: times the time of 100k", whole.seconds / tenth.seconds, 12)


@job
def surface(bench: Bench) -> None:
    """A GWR's predictions on 25 million cells of four rasters, against those for a CSV."""
    usage, ratio = surfaces.compare(bench, 25_000_000)
    bench.at_most("Surface 25M: peak MB", usage.megabytes, 1000)
    bench.at_most("Surface 25M: times a CSV's time for each cell", ratio, 1)


@job
def threads(bench: Bench) -> None:
    """Two threads against one."""
    for name, task in [
        ("GWR 100k", Task("gwr", Data("simulated", 100_000))),
        ("MGWR 10k", Task("mgwr", Data("simulated", 10_000))),
    ]:
        one, two = (bench.ours(task, threads=count).usage.seconds for count in (1, 2))
        bench.at_least(f"{name}: two threads against one", one / two, 1.8)


@job
def python(bench: Bench) -> None:
    """GWR from a GeoDataFrame of 100,000 simulated rows, against the core alone."""
    whole, core = bench.from_python(100_000)
    bench.at_most("Python 100k: times the core's time", whole / core, 1.1)


@job
def r(bench: Bench) -> None:
    """GWR and MGWR from an sf object of 100,000 simulated rows, against the command line."""
    for model, (from_r, command_line) in bench.from_r(100_000).items():
        bench.at_most(f"R 100k: {model}, times the command line's processor time", from_r / command_line, 1.1)


@job
def inference(bench: Bench) -> None:
    """MGWR's estimated inference against the exact, on 2,000 and 5,000 houses."""
    for rows in (2_000, 5_000):
        task, name = Task("mgwr", Data("zillow", rows)), f"Estimated inference {rows // 1000}k"
        exact, estimated = (answer(bench.ours(task, "--inference", how)) for how in ("exact", "estimated"))
        gap = abs(estimated.parameters / exact.parameters - 1)
        bench.at_most(f"{name}: effective parameters off by", gap, 0.01, about_speed=False)
        close = [
            abs(a / b - 1) <= 0.05
            for columns in zip(estimated.errors, exact.errors, strict=True)
            for a, b in zip(*columns, strict=True)
        ]
        bench.at_least(f"{name}: standard errors within 5%", sum(close) / len(close), 0.95, about_speed=False)
