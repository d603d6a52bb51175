"""Colour maps and a figure. These need Matplotlib."""

from collections.abc import Mapping
from typing import Any

import numpy as np

__all__ = ["compare_surfaces", "shift_colormap", "truncate_colormap"]


def shift_colormap(
    cmap: Any, start: float = 0, midpoint: float = 0.5, stop: float = 1.0, name: str = "shiftedcmap"
) -> Any:
    """The colours of `cmap` from `start` to `stop`, with the middle one moved to `midpoint`."""
    from matplotlib.colors import LinearSegmentedColormap

    shares = np.linspace(0, 1, 257)
    positions = np.interp(shares, [0, 0.5, 1], [0, midpoint, 1])
    return LinearSegmentedColormap.from_list(
        name, list(zip(positions, cmap(start + shares * (stop - start)), strict=True))
    )


def truncate_colormap(cmap: Any, minval: float = 0.0, maxval: float = 1.0, n: int = 100) -> Any:
    """A colour map through `n` of the colours of `cmap`, from `minval` to `maxval`."""
    from matplotlib.colors import LinearSegmentedColormap

    name = f"{cmap.name} from {minval:g} to {maxval:g}"
    return LinearSegmentedColormap.from_list(name, cmap(np.linspace(minval, maxval, n)))


def compare_surfaces(
    data: Any,
    var1: str,
    var2: str,
    gwr_t: Any,
    gwr_bw: float,
    mgwr_t: Any,
    mgwr_bw: float,
    name: str,
    kwargs1: Mapping[str, Any],
    kwargs2: Mapping[str, Any],
    savefig: str | None = None,
) -> None:
    """Maps the columns `var1` (GWR) and `var2` (MGWR) of a GeoDataFrame on one scale.

    `gwr_t` and `mgwr_t` are filtered t values, or the names of their columns; places where they are
    0 are grey. `kwargs1` and `kwargs2` go to each map's `plot`.
    """
    from matplotlib import pyplot
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import CenteredNorm

    values = data[[var1, var2]].to_numpy()
    colours = ScalarMappable(CenteredNorm(0, np.nanmax(np.abs(values))), "RdBu_r")
    figure, axes = pyplot.subplots(1, 2, figsize=(14, 7), layout="constrained")
    panels = ("GWR", var1, gwr_t, gwr_bw, kwargs1), ("MGWR", var2, mgwr_t, mgwr_bw, kwargs2)
    for axis, (method, column, t, bandwidth, style) in zip(axes, panels, strict=True):
        data.plot(column, ax=axis, **{"cmap": colours.cmap, "norm": colours.norm, **style})
        if (doubtful := np.ravel(data[t] if isinstance(t, str) else t) == 0).any():
            data[doubtful].plot(ax=axis, **{**style, "color": "darkgrey", "alpha": 1})
        axis.set_title(f"{name}: {method}, bandwidth {bandwidth}")
        axis.set_axis_off()
    figure.colorbar(colours, ax=axes).ax.set_ylim(np.nanmin(values), np.nanmax(values))
    if savefig is not None:
        figure.savefig(savefig)
    pyplot.show()
