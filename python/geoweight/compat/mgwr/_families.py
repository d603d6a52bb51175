"""Families, which here only name a distribution. spglm's objects serve as well."""

from typing import Any

import numpy as np


class Gaussian:
    """Least squares."""


class Poisson:
    """Counts, with the log link."""


class Binomial:
    """0 or 1, with the logit link."""


LINKS = {"gaussian": "identity", "poisson": "log", "binomial": "logit"}


def name_of(family: Any) -> str:
    """The core's word for a family object."""
    if isinstance(family, type):
        raise TypeError(f"`family` takes an object: write {family.__name__}()")
    name = next(filter(LINKS.__contains__, (kind.__name__.lower() for kind in type(family).__mro__)), None)
    if name is None:
        raise TypeError(f"`family` must be Gaussian(), Poisson() or Binomial(), not {family!r}")
    link = type(family.link).__name__.lower() if hasattr(family, "link") else LINKS[name]
    if link != LINKS[name]:
        raise NotImplementedError(f"the {name} family has the {LINKS[name]} link here, not {link}")
    return name


def mean_of(family: str, eta: Any) -> Any:
    """The inverse of the link."""
    if family == "gaussian":
        return eta
    return np.exp(eta if family == "poisson" else -np.logaddexp(0, -eta))


GAUSSIAN = Gaussian()
