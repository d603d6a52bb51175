"""Rasters in memory: as predictors, as grids, and as results."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._interface import plain


@dataclass(frozen=True, eq=False, init=False)
class Raster:
    """Values on a grid. The options `raster` and `grid` take one, and `Result.to_raster` gives one.

    Parameters
    ----------
    values : array of rows and columns
        NaN, or a masked cell, is no value.
    geotransform : six numbers or Affine
        In GDAL's order, which for a grid with north up is (west, cell width, 0, north, 0, -cell height).
        The `transform` of rasterio or rioxarray is taken as it is.
    crs : optional
        An EPSG code, well-known text, or an object that has `to_wkt`.
    """

    values: NDArray[np.float64]
    geotransform: tuple[float, ...]
    crs: str | None

    def __init__(self, values: ArrayLike, geotransform: Any, crs: Any = None) -> None:
        cells = np.ascontiguousarray(np.ma.asarray(values, dtype=np.float64).filled(np.nan))
        if cells.ndim != 2:
            raise ValueError(f"a raster has rows and columns, but the shape of the values is {cells.shape}")
        numbers = tuple(
            map(float, geotransform.to_gdal() if hasattr(geotransform, "to_gdal") else geotransform)
        )
        if len(numbers) != 6:
            raise ValueError(f"a geotransform has six numbers, not {len(numbers)}")
        object.__setattr__(self, "values", cells)
        object.__setattr__(self, "geotransform", numbers)
        object.__setattr__(self, "crs", None if crs is None else str(plain(crs)))


class Lattice(NamedTuple):
    """The grid whose cells the rows of some results are."""

    shape: tuple[int, int]
    geotransform: list[float]
    crs: str | None
    numbers: bytes
    """The number of each row's cell, along each row of the grid in turn."""

    def spread(self, column: NDArray[Any]) -> Raster:
        values = np.full(self.shape, np.nan)
        values.flat[np.frombuffer(self.numbers, np.int64)] = column
        return Raster(values, self.geotransform, self.crs)

    def steps(self) -> list[list[float]]:
        """The steps in x and y from a cell to the next in its row, and to the next in its column."""
        _, a, b, _, c, d = self.geotransform
        return [[a, c], [b, d]]


def inbound(raster: Raster) -> _native.Raster:
    return _native.Raster(raster.values, raster.values.shape, raster.geotransform, raster.crs)


def named_rasters(rasters: Any) -> list[list[Any]]:
    """The option `raster` as Rust takes it: pairs of a name and a file or a raster."""
    if not isinstance(rasters, Mapping):
        raise TypeError("`raster` takes a dict of names and rasters, as in raster={'elev': 'elevation.tif'}")
    for name, raster in rasters.items():
        if not isinstance(raster, Raster | str | os.PathLike):
            raise TypeError(
                f"the raster {name!r} must be a path or a geoweight.Raster, not {type(raster).__name__}"
            )
    return [[str(name), inbound(it) if isinstance(it, Raster) else plain(it)] for name, it in rasters.items()]
