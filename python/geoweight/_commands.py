"""The commands, as functions. `command` adds each one's options to its docstring."""

from typing import Any, Unpack

from . import _native, _options
from ._interface import command, flags
from ._messages import in_python_terms, warn
from ._options import Data
from ._result import Result
from ._run import analyse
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
    data : data frame, Arrow table, array, dict of arrays or path
        The rows. They are placed by their geometry, by columns with the usual names, or by `coords`.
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
    data : data frame, Arrow table, array, dict of arrays or path
        The rows. They are placed by their geometry, by columns with the usual names, or by `coords`.
    """
    return analyse("mgwr", data, {"formula": formula, **options})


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
    with in_python_terms():
        layer, notes = _native.simulate([*flags("simulate", options), "--", design])
    for note in notes:
        warn(note)
    return Stored(layer).beside([])


def georgia() -> Any:
    """Return the 159 counties of Georgia in the 1990 US census, with their boundaries.

    The columns are `TotPop90`; the percentages of people who hold a degree (`PctBach`), were born abroad
    (`PctFB`), are Black (`PctBlack`), rural (`PctRural`), elderly (`PctEld`) or poor (`PctPov`); and the points
    `X` and `Y` that the published results use. The source is Fotheringham, Brunsdon and Charlton (2002),
    through PySAL's libpysal. Without GeoPandas, the boundaries are a column of well-known binary.
    """
    return Stored(_native.Job(["demo"]).read()).beside([])


def demo() -> Result:
    """Fit the main job, a multiscale regression of the share of people with a degree, to `georgia()`."""
    return mgwr("PctBach ~ PctFB + PctBlack + PctRural", georgia(), coords=("X", "Y"))
