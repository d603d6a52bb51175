"""The commands, as functions. `command` adds each one's `data` and options to its docstring."""

import os
from typing import Any, Unpack

from . import _native, _options
from ._interface import command, plain, values
from ._messages import warn
from ._options import Data, Names, Path
from ._result import Result
from ._run import analyse, is_path
from ._tables import Stored


@command
def gwr(formula: str, data: Data, **options: Unpack[_options.Gwr]) -> Result:
    """Fit a regression whose coefficients vary over the map, with one bandwidth.

    The result has the columns `beta_T`, `se_T`, `t_T` and `significant_T` for each term T, and `fitted`,
    `residual` and `local_r2` among others.

    Parameters
    ----------
    formula : str
        The model, as in "log(price) ~ area + I(age^2) + C(storeys)".
    """
    return analyse("gwr", data, {"formula": formula, **options})


@command
def mgwr(formula: str, data: Data, **options: Unpack[_options.Mgwr]) -> Result:
    """Fit a multiscale regression, which has a bandwidth for each term.

    The columns are those of `gwr`, on the standardised scale. `beta_original_T` and `fitted_original` are in
    the data's units. A bandwidth may list the terms in order, as in "adaptive:92,auto,global".

    Parameters
    ----------
    formula : str
        The model, as in "log(price) ~ area + I(age^2) + C(storeys)".
    """
    return analyse("mgwr", data, {"formula": formula, **options})


@command
def svc(formula: str, data: Data, **options: Unpack[_options.Svc]) -> Result:
    """Fit a regression whose coefficients are random fields, with intervals that allow for smoothing.

    The result has `beta_T`, `se_T`, `t_T` and `significant_T` for each term T, in the data's units. Its
    summary has each term's `range`, its `sd`, and under `variability` the test that it varies.

    Parameters
    ----------
    formula : str
        The model, as in "log(price) ~ area + I(age^2) + C(storeys)".
    """
    return analyse("svc", data, {"formula": formula, **options})


@command
def compare(formula: str, data: Data, **options: Unpack[_options.Compare]) -> Result:
    """Compare OLS, GWR, MGWR and random fields on the same rows and folds.

    The summary has each model under `models`, and the one to prefer as `best`. The columns start with a
    model's name, as `mgwr_beta_T` does, and are in the data's units. `plot` draws the models side by side, and
    `save_tables` writes the tables.

    Parameters
    ----------
    formula : str
        The model, as in "log(price) ~ area + I(age^2) + C(storeys)".
    """
    return analyse("compare", data, {"formula": formula, **options})


@command
def predict(model: Result | Path, places: Data | None = None, **options: Unpack[_options.Predict]) -> Result:
    """Give a fitted regression's coefficients and predictions at other places.

    The result has `prediction`, `prediction_se`, `prediction_lower`, `prediction_upper`, and `beta_T` for each
    term T. They are of the response as the formula writes it. For one in logs, `prediction_median`,
    `prediction_mean`, `prediction_lower_original` and `prediction_upper_original` are in the data's units. If the
    places have the response, the summary's `held_out` has the errors and the ratio statistics.

    Parameters
    ----------
    model : Result or path
        The result of `gwr`, `mgwr`, `svc` or `select`, or a file that its `save` wrote.
    places : data frame, Arrow table, array, dict of arrays or path, optional
        Rows with the model's predictors. Coordinates alone, such as an array of x and y, get only coefficients.
        Without places, the rows are the cells of `grid`, or else of the first of `raster={"name": raster}`,
        and the result has `to_raster`.
    """
    if not (isinstance(model, Result) or is_path(model)):
        raise TypeError(f"`model` must be a Result or a path, not {type(model).__name__}")
    if not isinstance(model, Result):
        os.stat(model)  # For the usual FileNotFoundError.
    return analyse("predict", places, options, model._fitted() if isinstance(model, Result) else model)


@command
def select(formula: str, data: Data, **options: Unpack[_options.Select]) -> Result:
    """Add terms to a regression one by one, and fit the best model on that path.

    The summary has the `order` of entry, the `steps` and the `selected` terms. The rest is that model's `gwr`.

    Parameters
    ----------
    formula : str
        The response and every candidate term, as in "price ~ area + age + rooms".
    """
    return analyse("select", data, {"formula": formula, **options})


@command
def stats(vars: Names, data: Data, **options: Unpack[_options.Stats]) -> Result:
    """Compute local summary statistics.

    Each variable `a` gets `mean_a`, `sd_a`, `median_a` and more, and each pair `pearson_a_b` and `spearman_a_b`.

    Parameters
    ----------
    vars : str or list of str
        The columns to describe.
    """
    return analyse("stats", data, {"vars": vars, **options})


@command
def pca(vars: Names, data: Data, **options: Unpack[_options.Pca]) -> Result:
    """Compute local principal components.

    Each component k gets `eigenvalue_k`, `share_k`, `score_k`, `winner_k`, and `loading_k_a` for each variable `a`.

    Parameters
    ----------
    vars : str or list of str
        The columns to decompose.
    """
    return analyse("pca", data, {"vars": vars, **options})


@command
def discriminant(formula: str, data: Data, **options: Unpack[_options.Discriminant]) -> Result:
    """Classify each row by a local discriminant analysis of its neighbours.

    The result has `predicted`, `entropy`, and `probability_C` for each class C.

    Parameters
    ----------
    formula : str
        The column of classes and the predictors, as in "party ~ income + age".
    """
    return analyse("discriminant", data, {"formula": formula, **options})


@command
def autocorrelation(vars: str, data: Data, **options: Unpack[_options.Autocorrelation]) -> Result:
    """Measure the global and local autocorrelation of one variable.

    The result has `local_moran`, `p_moran`, `quadrant`, `lag` and `rho`, and its summary has `moran`.

    Parameters
    ----------
    vars : str
        The column.
    """
    return analyse("autocorrelation", data, {"vars": vars, **options})


@command
def density(vars: str, data: Data, **options: Unpack[_options.Density]) -> Result:
    """Estimate the local density of one variable's values.

    The columns `density_1`, `density_2` and so on are at the summary's `values`.

    Parameters
    ----------
    vars : str
        The column.
    """
    return analyse("density", data, {"vars": vars, **options})


@command
def simulate(design: str, **options: Unpack[_options.Simulate]) -> Any:
    """Make synthetic data from the literature, as a pandas frame.

    The columns are the coordinates `u` and `v`, the response `y`, the predictors from `x1` on, and the true
    coefficient `true_T` of each term T.

    Parameters
    ----------
    design : str
        The coefficient surfaces, such as "three-scale" or "five-term".
    """
    layer, notes = _native.simulate({**values("simulate", options), "design": plain(design)})
    for note in notes:
        warn(note)
    return Stored(layer).beside([])


def georgia(*, names: bool = False) -> Any:
    """Return the 159 counties of Georgia in the 1990 US census, with their boundaries.

    The columns are `TotPop90`; the percentages of people who hold a degree (`PctBach`), were born abroad
    (`PctFB`), are Black (`PctBlack`), rural (`PctRural`), elderly (`PctEld`) or poor (`PctPov`); and the points
    `X` and `Y` that the published results use. The source is Fotheringham, Brunsdon and Charlton (2002),
    through PySAL's libpysal. Without GeoPandas, the boundaries are a column of well-known binary.

    Parameters
    ----------
    names : bool, default False
        Add the column `County`, by which a report calls the places. It is text, so leave it out of a `.`.
    """
    return Stored(_native.georgia(names)).beside([])


def demo() -> Result:
    """Fit the main job, a multiscale regression of the share of people with a degree, to `georgia()`."""
    return mgwr("PctBach ~ PctFB + PctBlack + PctRural", georgia(names=True), coords=("X", "Y"))
