"""A stand-in for PySAL's mgwr 2.2, with its classes, arguments and numbers.

>>> from geoweight.compat.mgwr.gwr import GWR, MGWR
>>> from geoweight.compat.mgwr.sel_bw import Sel_BW

The page `from-mgwr` of the documentation lists the differences.
"""

from . import diagnostics, gwr, kernels, search, sel_bw, summary, utils
from .gwr import GWR, MGWR
from .sel_bw import Sel_BW

__version__ = "2.2.1"
"""The release of mgwr that this follows."""

__all__ = ["GWR", "MGWR", "Sel_BW", "diagnostics", "gwr", "kernels", "search", "sel_bw", "summary", "utils"]
