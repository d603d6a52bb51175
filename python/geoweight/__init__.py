"""Fast geographically weighted regression and local statistics.

Each function is a command of the `geoweight` program, and its keyword arguments are that command's options.

>>> import geoweight
>>> result = geoweight.mgwr("PctBach ~ PctFB + PctBlack + PctRural", geoweight.georgia(), coords=("X", "Y"))
>>> result.summary()["n"]
159
"""

from ._commands import (
    autocorrelation,
    compare,
    demo,
    density,
    discriminant,
    georgia,
    gwr,
    mgwr,
    pca,
    predict,
    select,
    simulate,
    stats,
    svc,
)
from ._figure import Figure
from ._messages import GeoweightWarning
from ._native import VERSION as __version__
from ._raster import Raster
from ._result import Result, Summary

__all__ = [
    "Figure",
    "GeoweightWarning",
    "Raster",
    "Result",
    "Summary",
    "__version__",
    "autocorrelation",
    "compare",
    "demo",
    "density",
    "discriminant",
    "georgia",
    "gwr",
    "mgwr",
    "pca",
    "predict",
    "select",
    "simulate",
    "stats",
    "svc",
]
