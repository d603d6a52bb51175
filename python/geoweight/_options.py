"""The types of the keyword arguments, in the groups that the command line has.

A test fails if a command has an option that is not here. Their meanings come from `geoweight COMMAND --help`.
"""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Path: TypeAlias = str | PathLike[str]
Data: TypeAlias = Any
"""A GeoPandas, pandas or Polars frame, an Arrow table, a NumPy array, a dict of arrays, or a path."""
Names: TypeAlias = str | Sequence[str]
Kernel: TypeAlias = Literal[
    "bisquare",
    "tricube",
    "epanechnikov",
    "triweight",
    "triangular",
    "boxcar",
    "gaussian",
    "exponential",
    "rank",
]
Criterion: TypeAlias = Literal["aicc", "aic", "bic", "cv", "gcv"]
Diagnostic: TypeAlias = Literal["collinearity", "leung", "monte-carlo", "variability", "moran", "cv-share"]


class Running(TypedDict, total=False):
    threads: int | None


class Input(TypedDict, total=False):
    coords: Names | ArrayLike | None
    crs: Any
    layer: str | None
    join: Path | None
    on: str | None
    join_layer: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    na: str | float | Sequence[str | float] | None
    delimiter: str | None
    skip: int | None


class Output(TypedDict, total=False):
    output: Path | None
    summary: Path | None
    report: Path | None
    figures: Path | None
    title: str | None
    quiet: bool | None


class Common(Input, Output, Running, total=False):
    distances: Path | ArrayLike | None
    id: str | None
    seed: int | None


class Predict(Input, Output, Running, total=False):
    level: float | None


class Weighting(TypedDict, total=False):
    bandwidth: str | None
    min_bandwidth: float | str | None
    max_bandwidth: float | str | None
    kernel: Kernel | Sequence[Kernel] | None
    metric: str | None
    rotation: float | None


class Elsewhere(TypedDict, total=False):
    at: Data
    at_layer: str | None
    grid: float | None


class Regression(Common, Weighting, Elsewhere, total=False):
    weights: str | None
    family: Literal["gaussian", "poisson", "binomial", "gamma", "negative-binomial"] | None
    exposure: str | None
    offset: str | None
    trials: str | None
    firth: bool | None
    criterion: Criterion | None
    standardize: bool | None
    sigma: Literal["unbiased", "trace"] | None
    diagnostics: Diagnostic | Sequence[Diagnostic] | None
    permutations: int | None
    skip_permutations: int | None
    neighbors: int | None
    correction: Literal["effective", "bonferroni", "bh", "by", "none"] | None
    save: Path | None
    folds: int | None
    fold_by: Literal["random", "blocks"] | None


class Select(Regression, total=False):
    ridge: float | None
    max_condition: float | None
    local_linear: bool | None
    autoregressive: int | None
    sweep: str | Iterable[float | str] | None


class Gwr(Select, total=False):
    global_: Names | None
    robust: Literal["filter", "iterate"] | None
    heteroskedastic: bool | None
    lasso: bool | None
    penalty: float | None
    quantile: float | None


class Mgwr(Regression, total=False):
    strategy: (
        Literal["synchronous", "conditional", "grouped", "two-stage", "preset", "marginal", "grid"] | None
    )
    group: Names | None
    inference: Literal["auto", "exact", "estimated", "none"] | None
    start: Literal["gwr", "ols", "zero"] | None
    stop: Literal["residual", "soc-f", "soc-rss", "soc-beta", "rss", "mean-beta"] | None
    tolerance: float | None
    max_sweeps: int | None


class CrossValidated(Common, Weighting, Elsewhere, total=False):
    criterion: Literal["cv"] | None


class Stats(CrossValidated, total=False):
    trim: float | None
    permutations: int | None


class Pca(CrossValidated, total=False):
    components: int | None
    robust: bool | None
    standardize: bool | None
    permutations: int | None


class Discriminant(CrossValidated, total=False):
    quadratic: bool | None
    priors: Literal["local", "global", "equal"] | None


class Autocorrelation(Common, Weighting, Elsewhere, total=False):
    neighbors: int | None
    radius: float | None
    criterion: Criterion | None
    permutations: int | None


class Density(CrossValidated, total=False):
    values: Iterable[float] | None
    value_bandwidth: float | None
    compare: Iterable[float] | None
    permutations: int | None


class Simulate(Running, total=False):
    seed: int | None
    rows: int | None
    layout: Literal["grid", "random", "clusters"] | None
    noise: float | None
    replicate: int | None
    output: Path | None
