"""Prints figures.json: fits to the counties of Georgia that use none of geoweight's code."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from libpysal.weights import KNN
from mgwr.gwr import GWR, MGWR
from mgwr.kernels import Kernel
from mgwr.sel_bw import Sel_BW
from numpy.typing import NDArray
from sklearn.linear_model import Lasso, QuantileRegressor, Ridge

Array = NDArray[np.float64]

TERMS = ["Intercept", "PctFB", "PctBlack", "PctRural"]
NEIGHBORS = 90
ROWS = list(range(0, 159, 20))

layer = json.loads((Path(__file__).parents[3] / "data/georgia.geojson").read_text())
counties = pd.DataFrame(feature["properties"] for feature in layer["features"])
coords = counties[["X", "Y"]].to_numpy()
y = counties["PctBach"].to_numpy()
predictors = counties[TERMS[1:]].to_numpy()
X = sm.add_constant(predictors)
n = len(y)
kernel = np.array([Kernel(i, coords, NEIGHBORS, fixed=False, function="bisquare").kernel for i in range(n)])
cases: list[dict[str, Any]] = []


def by_term(prefix: str, values: Array, terms: list[str] = TERMS) -> dict[str, Array]:
    return {f"{prefix}_{term}": values[:, k] for k, term in enumerate(terms)}


def add(options: str, package: str, columns: dict[str, Array], **summary: float) -> None:
    kept = {name: [float(f"{value:.9g}") for value in values[ROWS]] for name, values in columns.items()}
    source = f"{package} {version(package)}"
    cases.append({"options": options, "source": source, "summary": summary, "columns": kept})


def variant(options: str, package: str, betas: Any) -> None:
    add(f"gwr -b adaptive:{NEIGHBORS} {options}", package, by_term("beta", np.array(betas)))


def pysal_gwr(response: Array, design: Array) -> Any:
    model = GWR(coords, response[:, None], design, NEIGHBORS, constant=False, hat_matrix=True, n_jobs=1)
    return model.fit()


def weighted(case_weights: Array) -> Array:
    return np.array([sm.WLS(y, X, weights=w * case_weights).fit().params for w in kernel])


def multiscale(bandwidths: list[int]) -> None:
    z = ((y - y.mean()) / y.std())[:, None]
    Z = (predictors - predictors.mean(axis=0)) / predictors.std(axis=0)
    selector = Sel_BW(coords, z, Z, multi=True, n_jobs=1)
    selector.search(multi_bw_min=bandwidths, multi_bw_max=bandwidths, tol_multi=1e-11)
    fit = MGWR(coords, z, Z, selector, n_jobs=1).fit()
    options = f"mgwr -b adaptive:{','.join(map(str, bandwidths))} --sigma trace"
    columns = by_term("beta", fit.params) | by_term("se", fit.bse)
    enp = {f"enp/{term}": value for term, value in zip(TERMS, fit.ENP_j, strict=True)}
    add(options, "mgwr", columns, aicc=fit.aicc, rss=fit.resid_ss, trace_s=fit.tr_S, **enp)


def autoregressive() -> None:
    lag = KNN.from_array(coords, k=6).sparse @ y / 6
    fit = pysal_gwr(y, np.column_stack([X, lag]))
    terms = [*TERMS, "lag"]
    columns = by_term("beta", fit.params, terms) | by_term("se", fit.bse, terms)
    add(f"gwr -b adaptive:{NEIGHBORS} --autoregressive 6 --sigma trace", "mgwr", columns, aicc=fit.aicc)


def mixed() -> Array:
    """The last term is global: Fotheringham, Brunsdon and Charlton (2002), section 3.3."""
    local, constant = X[:, :-1], X[:, -1]
    residuals = [pysal_gwr(column, local).resid_response for column in (y, constant)]
    slope = sm.OLS(*residuals).fit().params[0]
    return np.column_stack([pysal_gwr(y - slope * constant, local).params, np.full(n, slope)])


def filtered() -> Array:
    """Without the rows whose externally studentised residual is beyond 3."""
    fit = pysal_gwr(y, X)
    shares = ((np.eye(n) - fit.S) ** 2).sum(axis=1)
    freedom = shares.sum()
    squares = fit.resid_response**2 / shares
    deleted_variance = (fit.resid_ss - squares) / (freedom - 1)
    return weighted(1.0 * (squares / deleted_variance <= 9))


def reweighted(rule: Any) -> Array:
    """The fixed point of a rule that turns squared residuals into case weights."""
    old, new = np.zeros(n), np.ones(n)
    while abs(new - old).max() > 1e-9:
        betas = weighted(new)
        old, new = new, rule((y - (X * betas).sum(axis=1)) ** 2)
    return betas


def tapered(squares: Array) -> Array:
    excess = np.clip(np.sqrt(squares / squares.mean()) - 2, 0, 1)
    return (1 - excess**2) ** 2


def inverse_variance(squares: Array) -> Array:
    inverse = kernel.sum(axis=1) / (kernel @ squares)
    return inverse / inverse.mean()


def penalised(model: Any, w: Array) -> Array:
    """A fit to predictors that are standardised under the kernel's weights, in the data's units."""
    w = w / w.sum()
    deviations = np.sqrt(w @ (predictors - w @ predictors) ** 2)
    model.fit(predictors / deviations, y, sample_weight=w)
    return np.array([model.intercept_, *(model.coef_ / deviations)])


def conditioned(limit: float, w: Array) -> Array:
    lengths = np.sqrt(w @ X**2)
    singular = np.linalg.svd(np.sqrt(w)[:, None] * X / lengths, compute_uv=False)
    ridge = max(0, (singular[0] ** 2 - (limit * singular[-1]) ** 2) / (limit**2 - 1))
    return Ridge(ridge, fit_intercept=False).fit(X / lengths, y, sample_weight=w).coef_ / lengths


def local_linear(i: int) -> Array:
    east, north = ((coords - coords[i]) / 1e5).T
    design = np.column_stack([X, X * east[:, None], X * north[:, None]])
    return sm.WLS(y, design, weights=kernel[i]).fit().params[: len(TERMS)]


def quantile(share: float, w: Array) -> Array:
    # The solver cannot cope with the weight of the last neighbour, which is all but 0.
    near = w > 1e-9
    model = QuantileRegressor(quantile=share, alpha=0, fit_intercept=False)
    return model.fit(X[near], y[near], sample_weight=w[near]).coef_


def gamma(w: Array) -> Array:
    family = sm.families.Gamma(sm.families.links.Log())
    return sm.GLM(y[w > 0], X[w > 0], family, var_weights=w[w > 0]).fit(tol=1e-14).params


multiscale([92, 101, 136, 158])
multiscale([30, 159, 45, 60])
autoregressive()
variant("--weights TotPop90", "statsmodels", weighted(counties["TotPop90"].to_numpy()))
variant("--global PctRural", "mgwr", mixed())
variant("--robust filter", "statsmodels", filtered())
variant("--robust iterate", "statsmodels", reweighted(tapered))
variant("--heteroskedastic", "statsmodels", reweighted(inverse_variance))
variant("--local-linear", "statsmodels", [local_linear(i) for i in range(n)])
variant("--family gamma", "statsmodels", [gamma(w) for w in kernel])
variant("--ridge 0.2", "scikit-learn", [penalised(Ridge(0.2), w) for w in kernel])
variant("--max-condition 5", "scikit-learn", [conditioned(5, w) for w in kernel])
lasso = Lasso(0.1 * y.std(), tol=1e-12)
variant("--lasso --penalty 0.1", "scikit-learn", [penalised(lasso, w) for w in kernel])
variant("--quantile 0.75", "scikit-learn", [quantile(0.75, w) for w in kernel])

lines = ",\n".join(map(json.dumps, cases))
print(f'{{"rows": {ROWS}, "cases": [\n{lines}\n]}}')
