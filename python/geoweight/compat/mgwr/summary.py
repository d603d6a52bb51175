"""The parts of a result's summary. Scripts parse this text, so its labels and columns are where mgwr's are."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

__all__ = ["summaryGLM", "summaryGWR", "summaryMGWR", "summaryModel"]

WIDTH = 75


def summaryModel(self: Any) -> str:
    """The family and the size of the data."""
    facts = {
        "Model type": self._engine.family.title(),
        "Number of observations:": str(self.n),
        "Number of covariates:": str(self.k),
    }
    return _text("=" * WIDTH, *_facts(facts), "")


def summaryGLM(self: Any) -> str:
    """The global model. As in mgwr it has no offset, and its BIC is the deviance less (n - k) ln n."""
    fit, n, k = self.model._global_fit(), self.n, self.k
    facts = {
        "Residual sum of squares:" if self._is_gaussian else "Deviance:": fit.global_deviance,
        "Log-likelihood:": fit.llf,
        "AIC:": 2 * k - 2 * fit.llf,
        "AICc:": fit.aicc,
        "BIC:": fit.global_deviance - (n - k) * math.log(n),
        "R2:" if self._is_gaussian else "Percent deviance explained:": fit.D2,
        "Adj. R2:" if self._is_gaussian else "Adj. percent deviance explained:": 1
        - (1 - fit.D2) * (n - 1) / (n - k),
    }
    t = fit.tvalues[0]
    columns = {"Est.": fit.params[0], "SE": fit.bse[0], "t(Est/SE)": t}
    columns["p-value"] = [math.erfc(abs(value) / math.sqrt(2)) for value in t]
    names = [name[:30] for name in _names(self)]
    return _text(*_heading("Global Regression Results"), *_facts(facts), "", *_table(names, 31, columns), "")


def summaryGWR(self: Any) -> str:
    """The local model."""
    if self._is_gaussian:
        facts = _facts({**_measures(self), "R2:": self.R2, "Adjusted R2:": self.adj_R2})
    else:
        shares = {"Percent deviance explained:": self.D2, "Adjusted percent deviance explained:": self.adj_D2}
        facts = _facts(_measures(self)) + _facts(shares, WIDTH - 2)
    return _text(
        *_heading("Geographically Weighted Regression (GWR) Results"),
        *_kernel(self),
        *_facts({"Bandwidth used:": np.asarray(self._bw).item()}),
        "",
        *_heading("Diagnostic information"),
        *facts,
        *_facts(
            {"Adj. alpha (95%):": self.adj_alpha[1], "Adj. critical t value (95%):": self.critical_tval()}
        ),
        *_spread(self, "GWR"),
    )


def summaryMGWR(self: Any) -> str:
    """The multiscale model."""
    selector = self.model.selector
    settings = {
        "Criterion for optimal bandwidth:": selector.criterion,
        "Score of Change (SOC) type:": "RSS" if selector.rss_score else "Smoothing f",
        "Termination criterion for MGWR:": str(selector.tol_multi),
    }
    if selector.search_method == "geoweight":
        settings = dict(list(settings.items())[:1])
    columns = {
        "Bandwidth": self._bw,
        "ENP_j": self.ENP_j,
        "Adj t-val(95%)": self.critical_tval(),
        "Adj alpha(95%)": self.adj_alpha_j[:, 1],
    }
    header, _, *rows = _table(_names(self), 15, columns, (14, 10, 16, 16))
    return _text(
        *_heading("Multi-Scale Geographically Weighted Regression (MGWR) Results"),
        *_kernel(self),
        *_facts(settings),
        "",
        *_heading("MGWR bandwidths"),
        header,
        *rows,
        "",
        *_heading("Diagnostic information"),
        *_facts({**_measures(self), "R2": self.R2, "Adjusted R2": self.adj_R2}),
        *_spread(self, "MGWR"),
    )


def _kernel(results: Any) -> list[str]:
    kind, width = ("Fixed", WIDTH - 4) if results.model.fixed else ("Adaptive", WIDTH)
    return _facts({"Spatial kernel:": f"{kind} {results.model.kernel}"}, width)


def _measures(results: Any) -> dict[str, Any]:
    return {
        "Residual sum of squares:": results.resid_ss if results._is_gaussian else None,
        "Effective number of parameters (trace(S)):": results.tr_S,
        "Degree of freedom (n - trace(S)):": results.df_model,
        "Sigma estimate:": math.sqrt(results.sigma2) if results._is_gaussian else None,
        "Log-likelihood:": results.llf,
        "AIC:": results.aic,
        "AICc:": results.aicc,
        "BIC:": results.bic,
    }


def _spread(results: Any, method: str) -> list[str]:
    measures: dict[str, Any] = {
        "Mean": np.mean,
        "STD": np.std,
        "Min": np.min,
        "Median": np.median,
        "Max": np.max,
    }
    columns = {name: measure(results.params, axis=0) for name, measure in measures.items()}
    title = f"Summary Statistics For {method} Parameter Estimates"
    return ["", *_heading(title), *_table(_names(results), 20, columns), "=" * WIDTH]


def _names(results: Any) -> list[str]:
    given = [] if results.name_x is None else [str(name) for name in results.name_x]
    if given and len(given) == results.k - 1 and results.model.constant:
        return ["Intercept", *given]
    return given if len(given) == results.k else [f"X{term}" for term in range(results.k)]


def _text(*lines: str) -> str:
    return "".join(f"{line}\n" for line in lines)


def _heading(title: str) -> list[str]:
    return [title, "-" * WIDTH]


def _facts(facts: dict[str, Any], width: int = WIDTH) -> list[str]:
    shown = {
        label: it if isinstance(it, str) else f"{it:.3f}" for label, it in facts.items() if it is not None
    }
    return [label + value.rjust(width - len(label)) for label, value in shown.items()]


def _table(
    names: Sequence[str], room: int, columns: dict[str, Any], widths: Sequence[int] = (10,) * 5
) -> list[str]:
    def line(first: str, cells: Iterable[str]) -> str:
        return " ".join([first[:room].ljust(room), *map(str.rjust, cells, widths)])

    rows = [line(name, (f"{column[j]:.3f}" for column in columns.values())) for j, name in enumerate(names)]
    return [line("Variable", columns), line("-" * room, ["-" * 10] * len(columns)), *rows]
