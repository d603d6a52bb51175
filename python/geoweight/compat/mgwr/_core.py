"""Checked arrays, and the way to the Rust core."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..._cells import reals
from ..._messages import progress

Array: TypeAlias = NDArray[Any]

KERNELS = {
    "bisquare": ("bisquare", 1.0),
    "gaussian": ("gaussian", 1.0),
    "exponential": ("exponential", 1.0),
    "triangular": ("triangular", 1.0),
    "uniform": ("boxcar", 1 / 2),
    "quadratic": ("epanechnikov", 3 / 4),
    "quartic": ("bisquare", 15 / 16),
}
"""The core's word for each kernel, and the kernel's height, which no estimate depends on."""


def finite(name: str, values: ArrayLike) -> Array:
    """Numbers, which stay integers if they are."""
    array = np.asarray(values)
    try:
        array = array if array.dtype.kind in "iu" else array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"`{name}` must hold numbers: {error}") from None
    if len(faults := np.argwhere(~np.isfinite(np.atleast_1d(array)))):
        raise ValueError(f"`{name}` has a missing or infinite value at index {faults[0][0]}")
    return array


def table(name: str, values: ArrayLike, rows: int, columns: int | None = None) -> Array:
    """A matrix with a row for each place. A flat array is one column."""
    array = finite(name, values)
    matrix = array[:, None] if array.ndim == 1 else array
    if matrix.ndim != 2 or len(matrix) != rows or columns not in (None, matrix.shape[1]):
        raise ValueError(f"`{name}` must have the shape ({rows}, {columns or 'k'}), not {array.shape}")
    return matrix


def pairs(name: str, values: ArrayLike) -> Array:
    array = finite(name, list(values) if isinstance(values, Iterator) else values)
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise ValueError(f"`{name}` must be pairs of x and y, but its shape is {array.shape}")
    return array


def varying(X: Array) -> Array:
    """Which columns are not constant."""
    return np.asarray((X[0] != X).any(axis=0))


def design(X: ArrayLike, rows: int, constant: bool) -> Array:
    """With `constant`, a column of ones comes first, in place of any constant column."""
    matrix = table("X", X, rows)
    if constant:
        matrix = np.column_stack([np.ones(rows), matrix[:, varying(matrix)]])
    if not 0 < matrix.shape[1] < rows:
        raise ValueError(f"{rows} rows cannot carry {matrix.shape[1]} coefficients")
    return matrix


def response(y: ArrayLike, offset: ArrayLike | None, rows: int, family: str) -> tuple[Array, Array]:
    """The response and the offset, as columns."""
    column = table("y", y, rows, 1)
    exposure = np.ones((rows, 1)) if offset is None else table("offset", offset, rows, 1) * 1.0
    if family == "poisson" and (column.min() < 0 or exposure.min() <= 0):
        raise ValueError("a Poisson model needs `y` of at least 0, and an `offset` (a population) above 0")
    if family == "binomial" and (column.min() < 0 or column.max() > 1):
        raise ValueError("a binomial model needs `y` between 0 and 1")
    if family != "poisson" and (exposure != 1).any():
        raise ValueError("only a Poisson model takes an `offset`")
    return column, exposure


def unpack(reply: Mapping[str, bytes]) -> dict[str, Array]:
    return {name: np.frombuffer(cells).copy() for name, cells in reply.items()}


@dataclass(frozen=True)
class Engine:
    """A model's settings and data, as the core takes them."""

    coords: Array
    kernel: str = "bisquare"
    fixed: bool = False
    spherical: bool = False
    family: str = "gaussian"
    x: Array | None = None
    y: Array | None = None
    offset: Array | None = None
    tolerance: float = 1e-5
    rounds: int = 20

    def __post_init__(self) -> None:
        if str(self.kernel).lower() not in KERNELS:
            raise ValueError(f"there is no kernel {self.kernel!r}; choose from {', '.join(KERNELS)}")

    def run(self, task: str, options: Mapping[str, Any] | None = None, **given: Any) -> dict[str, Array]:
        """Does a task of the core's `compat` module. The arrays come back flat."""
        settings = {
            "kernel": KERNELS[self.kernel.lower()][0],
            "fixed": bool(self.fixed),
            "spherical": bool(self.spherical),
            "family": self.family,
            "tolerance": float(self.tolerance),
            "rounds": int(self.rounds),
        }
        named = {"coords": self.coords, "x": self.x, "y": self.y, "offset": self.offset, **given}
        arrays = [(name, reals(np.ravel(values))) for name, values in named.items() if values is not None]
        with progress(quiet=False) as show:
            request = json.dumps({"task": task, **(options or {})})
            return unpack(_native.compat(request, json.dumps(settings), arrays, show))

    def rows(self, task: str, points: Array | None = None, **given: Any) -> Array:
        """A row for each of the `points`, which by default are the data's own places."""
        count = len(self.coords if points is None else points)
        return self.run(task, points=points, **given)["values"].reshape(count, -1)

    def completed(self, params: Array) -> Array:
        """The coefficients with which each place predicts: a term that it lacks is held at the global one."""
        missing = np.isnan(params)
        held = missing & ~missing.all(axis=1, keepdims=True)
        return np.where(held, self.run("held")["values"], params) if held.any() else params

    def weights(self, bw: float, points: Array | None = None) -> tuple[Array, Array]:
        """The weights, and the radius at each point."""
        reply = self.run("weights", bandwidths=bw, points=points)
        return KERNELS[self.kernel.lower()][1] * reply["values"].reshape(-1, len(self.coords)), reply["radii"]

    def sums(self, bw: float, columns: list[Array], points: Array | None = None) -> list[Array]:
        """The weighted sums of each column, as columns."""
        sums = self.rows("sums", points, bandwidths=bw, values=np.column_stack(columns))
        return np.hsplit(KERNELS[self.kernel.lower()][1] * sums, len(columns))

    def scores(self, means: Array, influence: Array | float = 0.0) -> tuple[Array, dict[str, Any]]:
        """Each row's deviance, and the criteria."""
        reply = self.run("scores", means=means, influence=np.broadcast_to(influence, means.shape))
        return reply["deviances"], dict(zip(("AICc", "AIC", "BIC", "CV"), reply["scores"], strict=True))

    def critical_t(self, alpha: ArrayLike) -> Any:
        """The size of t beyond which a two-sided test is significant."""
        tails = np.abs(alpha) / 2
        return self.run("quantiles", tails=tails, freedom=len(self.coords) - 1)["values"].reshape(
            tails.shape
        )[()]
