"""What is timed, and the answer that it gives."""

import csv
import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from measure import Usage

Columns = list[list[float]]
Family = Literal["poisson", "binomial"]


@dataclass(frozen=True)
class Data:
    """Two coordinates, a response and its predictors, in that order. The counties' are in degrees."""

    source: Literal["zillow", "simulated", "counties"]
    rows: int
    family: Family | None = None
    """The family of a response that is drawn from the source's, and of the model."""

    @property
    def name(self) -> str:
        size = f"{self.rows // 1000}k" if self.rows % 1000 == 0 else self.rows
        return f"{self.source}_{size}" + (f"_{self.family}" if self.family else "")


@dataclass(frozen=True)
class Task:
    """A bandwidth search by AICc, and the fit with its standard errors."""

    model: Literal["gwr", "mgwr"]
    data: Data
    gaussian: bool = False
    """A fixed Gaussian kernel, rather than an adaptive bisquare."""
    shuffles: int = 0
    """The runs of a Monte Carlo test that each coefficient varies, after the fit."""


@dataclass(frozen=True)
class Answer:
    bandwidths: list[float]
    aicc: float
    parameters: float
    betas: Columns
    """For each term, its coefficient in the first rows."""
    errors: Columns


@dataclass(frozen=True)
class Run:
    program: str
    usage: Usage
    answer: Answer | None
    """None where the run was stopped, or only timed."""


def header(path: Path) -> list[str]:
    with path.open(newline="") as file:
        return next(csv.reader(file))


def read_columns(path: Path, wanted: list[str], rows: int = 5000) -> Columns:
    """The first rows of some columns."""
    with path.open(newline="") as file:
        names, *body = itertools.islice(csv.reader(file), rows + 1)
    chosen = [names.index(name) for name in wanted]
    return [[float(row[i] or "nan") for row in body] for i in chosen]
