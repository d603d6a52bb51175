"""A regression's results under the names that statsmodels has for them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _native
from ._cells import Column
from ._tables import Table


class Estimates(ABC):
    """All are in the data's units, even where the fit was standardised, and have the index of the rows."""

    _columns: tuple[Column, ...]
    _results: _native.Results
    _rows: Table

    @abstractmethod
    def summary(self) -> Mapping[str, Any]: ...

    @property
    def params(self) -> Any:
        """The local coefficients, as a pandas frame with a column for each term."""
        with _as_attribute("params"):
            return self._by_term("estimate")

    @property
    def bse(self) -> Any:
        """The standard errors of `params`."""
        with _as_attribute("bse"):
            return self._by_term("error")

    @property
    def tvalues(self) -> Any:
        """`params` over `bse`."""
        with _as_attribute("tvalues"):
            return self._by_term("t")

    @property
    def pvalues(self) -> Any:
        """The two-sided p-value of each place by itself. The `significant_` columns allow for their number."""
        with _as_attribute("pvalues"):
            return self._by_term("p")

    def conf_int(self, alpha: float | None = None) -> Any:
        """The interval of each local coefficient: `conf_int()["age"]` has the columns `lower` and `upper`.

        Parameters
        ----------
        alpha : float, optional
            0.05 gives 95% intervals. By default they have the `level` of the fit.
        """
        import pandas as pd

        if alpha is not None and not 0 < alpha < 1:
            raise ValueError(f"`alpha` lies between 0 and 1, such as 0.05, not {alpha}")
        level = None if alpha is None else 1 - alpha
        ends = {end: self._by_term(end, level) for end in ("lower", "upper")}
        return pd.concat({(term, end): ends[end][term] for term in ends["lower"] for end in ends}, axis=1)

    @property
    def fittedvalues(self) -> Any:
        """The fitted response, as a pandas series. For a family, its mean."""
        with _as_attribute("fittedvalues"):
            return self._series(self._results.fitted(self._inbound()))

    @property
    def resid(self) -> Any:
        """The response less `fittedvalues`."""
        with _as_attribute("resid"):
            return self._series(self._results.residuals(self._inbound()))

    @property
    def aicc(self) -> float:
        """The AICc of the response in the data's units, which compares `gwr`, `mgwr` and `svc`."""
        aicc = self.summary().get("aicc_original")
        if aicc is None:
            raise AttributeError("`aicc`: these results have no AICc")
        return float(aicc)

    @property
    def bandwidth(self) -> Any:
        """The number of neighbours or the distance. For `mgwr`, a dict by term."""
        bandwidth = self.summary().get("bandwidth")
        if bandwidth is None:
            hint = "; random fields have `summary()['range']`" if "range" in self.summary() else ""
            raise AttributeError(f"`bandwidth`: these results have none{hint}")
        return bandwidth

    def _inbound(self) -> list[Any]:
        return [column.inbound() for column in self._columns]

    def _by_term(self, statistic: str, level: float | None = None) -> Any:
        import pandas as pd

        terms = self._results.coefficients(self._inbound(), statistic, level)
        return pd.DataFrame({term: np.frombuffer(cells) for term, cells in terms}, index=self._rows.index())

    def _series(self, cells: bytes) -> Any:
        import pandas as pd

        return pd.Series(np.frombuffer(cells), index=self._rows.index(), copy=True)


@contextmanager
def _as_attribute(name: str) -> Iterator[None]:
    """`hasattr` and a notebook's completion expect an `AttributeError` of a property that does not apply."""
    try:
        yield
    except ValueError as reason:
        raise AttributeError(f"`{name}`: {reason}") from None
