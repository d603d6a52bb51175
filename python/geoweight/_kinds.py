"""The types of columns, which cross to and from Rust beside their cells so that they come back the same."""

import datetime
import decimal
import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._cells import Column, texts


class Meaning(NamedTuple):
    kind: str = ""
    """One of those of Rust's `Meaning`, such as `date`; empty where the cells tell all."""
    is_aside: bool = False
    """Whether `.` in a formula leaves the column out."""
    crs: str | None = None
    """That of a `geometry`."""


NO_VARIABLES = ("json", "binary", "geometry")
"""The kinds that `.` in a formula always leaves out."""
NUMBERS = {
    "bool": "bool",
    "float16": "float32",
    "float32": "float32",
    "int8": "int16",
    "uint8": "int16",
    "int16": "int16",
    "uint16": "int32",
    "int32": "int32",
}
"""The kind that holds each of NumPy's narrower types."""
OBJECTS: list[tuple[Any, str]] = [
    (datetime.datetime, "datetime"),
    (datetime.date, "date"),
    (datetime.time, "time"),
    (decimal.Decimal, "decimal"),
    (bytes, "binary"),
    (list | tuple | dict | np.ndarray, "json"),
]
"""The kind of each type of Python's. A date with a time is also a date, so it comes first."""


def _json(value: Any) -> str:
    return json.dumps(value, default=lambda it: it.tolist() if hasattr(it, "tolist") else str(it))


SPELLINGS: dict[str, Callable[[Any], str]] = {"decimal": "{:f}".format, "binary": bytes.hex, "json": _json}


def of_numbers(column: Column, dtype: Any) -> tuple[Column, Meaning]:
    """A column of numbers, with the kind of their NumPy type."""
    return column, Meaning("uint64" if column.kind == "text" else NUMBERS.get(np.dtype(dtype).name, ""))


def of_objects(name: str, values: list[Any], missing: NDArray[np.bool_]) -> tuple[Column, Meaning]:
    """Python's objects as text, with their kind if they have one in common."""
    types = {type(value) for value, absent in zip(values, missing.tolist(), strict=True) if not absent}
    kinds = {next((kind for base, kind in OBJECTS if issubclass(it, base)), "") for it in types}
    kind = kinds.pop() if len(kinds) == 1 else ""
    return texts(name, values, missing, SPELLINGS.get(kind, str)), Meaning(kind)


READINGS: dict[str, Callable[[str], Any]] = {
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "decimal": decimal.Decimal,
    "binary": bytes.fromhex,
    "json": json.loads,
    "uint64": int,
}


def restored(column: Column, meaning: Meaning) -> Any:
    """A column of the input as pandas would hold it. Cells that do not all read as their kind stay text."""
    import pandas as pd

    if column.kind == "real":
        return column.stored().astype(meaning.kind or np.float64)
    if column.kind == "integer":
        values = column.stored().astype(meaning.kind or np.int64)
        with_nulls = pd.arrays.BooleanArray if meaning.kind == "bool" else pd.arrays.IntegerArray
        return values if column.mask is None else with_nulls(values, column.missing().copy())
    try:
        if meaning.kind == "datetime":
            is_zoned = any(pd.Timestamp(text).tzinfo for text in list(filter(None, column.cells))[:1])
            return pd.to_datetime(column.cells, format="ISO8601", utc=is_zoned).array
        if read := READINGS.get(meaning.kind):
            cells = [None if text is None else read(text) for text in column.cells]
            whole = "UInt64" if None in cells else "uint64"
            return pd.Series(cells, dtype=whole if meaning.kind == "uint64" else object)
    except (ValueError, decimal.InvalidOperation):
        pass
    return column.stored()
