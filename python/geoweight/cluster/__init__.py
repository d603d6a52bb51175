"""GWR and random fields over the workers of a Dask cluster, for more rows than one machine holds.

It needs the extra `geoweight[dask]`, on the client and on every worker. See docs/clusters.md.
"""

try:
    import distributed as _distributed  # noqa: F401
except ImportError as error:
    raise ImportError("geoweight.cluster needs Dask: pip install 'geoweight[dask]'") from error

from ._fields import svc
from ._fit import gwr
from ._result import Fit, Result

__all__ = ["Fit", "Result", "gwr", "svc"]
