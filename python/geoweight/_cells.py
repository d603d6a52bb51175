"""One column, in the form that crosses to and from Rust."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Column(NamedTuple):
    name: str
    kind: str
    """`real`, where NaN is missing; `integer`; or `text`, where None is missing."""
    cells: Any
    """A list for text. Numbers are an array on the way in, and bytes on the way out."""
    mask: bytes | None = None
    """For integers, 1 for each missing cell."""

    def stored(self) -> NDArray[Any]:
        """The cells, with no copy of numbers and no regard to the mask."""
        if self.kind == "text":
            return np.array(self.cells, dtype=object)
        return np.frombuffer(self.cells, dtype=np.float64 if self.kind == "real" else np.int64)

    def missing(self) -> NDArray[np.bool_]:
        """Where an integer is missing."""
        return np.frombuffer(self.mask or bytes(len(self.stored())), dtype=np.bool_)

    def array(self) -> NDArray[Any]:
        """A read-only array. Integers become reals if any is missing."""
        values = self.stored() if self.mask is None else np.where(self.missing(), np.nan, self.stored())
        values.flags.writeable = False
        return values

    def inbound(self) -> "Column":
        """A column that came from Rust, ready to go back."""
        return self if self.kind == "text" else self._replace(cells=self.stored())


def reals(values: Any) -> NDArray[np.float64]:
    return np.require(values, np.float64, ["C", "A"])


def integers(name: str, values: NDArray[Any], missing: NDArray[np.bool_]) -> Column:
    """`values` may hold any integer where it is `missing`. Those past 63 bits go as their digits."""
    if values.dtype == np.uint64 and values.max(initial=0) > np.iinfo(np.int64).max:
        return texts(name, values.tolist(), missing)
    mask = missing.tobytes() if missing.any() else None
    return Column(name, "integer", np.require(values, np.int64, ["C", "A"]), mask)


def texts(
    name: str, values: list[Any], missing: NDArray[np.bool_], spell: Callable[[Any], str] = str
) -> Column:
    cells = [None if absent else spell(value) for value, absent in zip(values, missing.tolist(), strict=True)]
    return Column(name, "text", cells)
