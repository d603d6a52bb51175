"""The criteria of a fit."""

from typing import Any

import numpy as np

from ._core import Array
from ._families import Binomial, Gaussian, Poisson

__all__ = ["Binomial", "Gaussian", "Poisson", "corr", "get_AIC", "get_AICc", "get_BIC", "get_CV"]


def get_AICc(gwr: Any) -> Any:
    """Akaike's criterion, corrected for small samples."""
    return gwr._criterion("AICc")


def get_AIC(gwr: Any) -> Any:
    """Akaike's criterion."""
    return gwr._criterion("AIC")


def get_BIC(gwr: Any) -> Any:
    """The Bayesian criterion."""
    return gwr._criterion("BIC")


def get_CV(gwr: Any) -> Any:
    """The mean of the squared residuals, each over 1 less its influence."""
    return gwr._criterion("CV")


def corr(cov: Array) -> Array:
    """A covariance matrix, scaled to a unit diagonal."""
    deviations = np.sqrt(np.diag(cov))
    return np.asarray(cov / np.outer(deviations, deviations))
