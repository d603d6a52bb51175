"""The results of a multiscale regression."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import Array
from ._results import LEVELS, GWRResults, akaike_interval, lacking
from .summary import summaryGLM, summaryMGWR, summaryModel


class MGWRResults(GWRResults):
    """A fitted `MGWR`.

    `ENP_j` holds each term's effective parameters, and `R`, of n by n by k, the terms' hat matrices.
    `localR2`, `RSS`, `TSS` and `y_bar` are under the narrowest of the bandwidths.
    """

    predictions = lacking("MGWR does not predict; use geoweight.mgwr(...).predict(...)")

    def __init__(
        self,
        model: Any,
        params: Array,
        predy: Array,
        CCT: Array,
        ENP_j: Array,
        R: Array | None,
        influ: Array,
        tr_STS: float,
    ) -> None:
        self.ENP_j, self.R = ENP_j, R
        hat = None if R is None else R.sum(axis=2)
        super().__init__(model, params, predy, hat, CCT, influ, tr_STS, None, model.name_x)
        self._bw = model.bws

    @cached_property
    def W(self) -> Any:
        """A matrix of weights for each term."""
        return [self._engine.weights(bw)[0] for bw in self._bw]

    @cached_property
    def adj_alpha_j(self) -> Any:
        """For each term, the levels 0.1, 0.05 and 0.001 over its effective parameters."""
        return LEVELS / self.ENP_j[:, None]

    def critical_tval(self, alpha: ArrayLike | None = None) -> Any:
        """The size of t that is significant at `alpha`, which by default is each term's corrected 0.05."""
        return super().critical_tval(self.adj_alpha_j[:, 1] if alpha is None else alpha)

    def get_bws_intervals(self, selector: Any, level: float = 0.95) -> Any:
        """A confidence interval of each bandwidth, from those that its last search has seen."""
        return [akaike_interval(history, level) for history in selector.sel_hist[-self.k :]]

    def local_collinearity(self) -> tuple[Array, ...]:
        """By place: the condition number, and the terms' variance shares."""
        return tuple(np.hsplit(self._engine.rows("collinearity", bandwidths=self._bw)[:, : 1 + self.k], [1]))

    def _refit(self, selector: Any, bw: Any) -> Any:
        return selector.params

    def _summary(self) -> str:
        return summaryModel(self) + summaryGLM(self) + summaryMGWR(self)
