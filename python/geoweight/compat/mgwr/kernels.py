"""Distances and weights around one place."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import Array, Engine, pairs

__all__ = ["Kernel", "local_cdist"]


def local_cdist(coords_i: ArrayLike, coords: ArrayLike, spherical: bool) -> Array:
    """The distances from one point to each of `coords`; with `spherical`, in kilometres over the globe."""
    engine = Engine(pairs("coords", coords), spherical=spherical)
    return engine.run("distances", points=pairs("coords_i", np.reshape(coords_i, (1, -1))))["values"]


class Kernel:
    """The weights of `data` around its `i`-th point, or around the `i`-th of `points`.

    `kernel` holds the weights, `dvec` the distances and `bandwidth` the radius. `ids` has no effect.
    """

    def __init__(
        self,
        i: int,
        data: ArrayLike,
        bw: float | None = None,
        fixed: bool = True,
        function: str = "triangular",
        eps: float = 1.0000001,
        ids: Any = None,
        points: ArrayLike | None = None,
        spherical: bool = False,
    ) -> None:
        if bw is None:
            raise TypeError("a kernel needs a bandwidth, `bw`")
        coords = pairs("data", data)
        centre = (coords if points is None else pairs("points", points))[[i]]
        self.function = function.lower()
        self.dvec = local_cdist(centre, coords, spherical)
        if not (fixed or 1 <= bw <= len(coords)):
            raise ValueError(f"`bw` must be a number of neighbours from 1 to {len(coords)}, not {bw}")
        self.bandwidth = float(bw) if fixed else np.sort(self.dvec)[int(bw) - 1] * eps
        self.kernel = Engine(coords, function, True, spherical).weights(self.bandwidth, centre)[0][0]
