"""The way of every analysis: arguments and data go to Rust, and a `Result` comes back."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._cells import Column, reals
from ._interface import flags, text
from ._messages import in_python_terms, progress, warn
from ._result import Result
from ._tables import Frame, Stored, Table, frame_of

ABOUT_FILES = ("layer", "join", "on", "join_layer", "encoding", "delimiter", "skip")
"""Options that mean nothing for a frame."""
SHOW_THE_INPUT = ("output", "report", "figures")
"""Files that hold columns which the method does not use."""


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def analyse(command: str, data: Any, given: Mapping[str, Any], leading: Sequence[str] = ()) -> Result:
    """Runs a command. `leading` are its positional arguments before the data."""
    options = {keyword: value for keyword, value in given.items() if value is not None}
    if not isinstance(options.get("formula", ""), str):
        raise TypeError(f"the formula comes first, as text: geoweight.{command}('y ~ a + b', data)")
    call = _call(command, data, options)
    frame = None if is_path(data) else frame_of(data)
    points = options.pop("coords") if _is_array(options.get("coords")) else None
    supplied = {key: options[key] for key in ("at", "distances") if not is_path(options.get(key, ""))}
    options.update({key: f"`{key}`" for key in supplied})
    _check(frame, points, options, supplied)
    if frame is not None and points is not None:
        frame.locate(points)
    arguments = [command, *flags(command, options), "--", *leading, "-" if frame else text(data)]

    with in_python_terms(frame.label if frame else None):
        job = _native.Job(arguments)
        rows: Table
        if frame is None:
            layer = job.read()
            rows = Stored(layer)
        else:
            needs = job.needs(frame.names, frame.has_geometry or points is not None)
            layer = job.adopt(frame.layer(None if options.keys() & SHOW_THE_INPUT else needs))
            rows = frame
        if "distances" in supplied:
            job.supply_distances(*_matrix(supplied["distances"], frame))
        at = _places(supplied["at"]) if "at" in supplied else None
        if at is not None:
            job.supply_at(at.layer())
        with progress(bool(options.get("quiet"))) as show:
            outcome = job.run(layer, show)
        return _finish(job, layer, outcome, rows, at, call)


def _finish(
    job: _native.Job, layer: _native.Layer, outcome: _native.Outcome, rows: Table, at: Table | None, call: str
) -> Result:
    notes, failure = [], None
    try:
        notes = job.write(layer, outcome)
    except (ValueError, OSError) as error:
        failure = error
    listing, summary, other_rows = outcome.listing(), outcome.summary(), outcome.take_rows()
    columns = tuple(Column(*column) for column in outcome.take_columns())
    described = at or (rows if other_rows is None else Stored(other_rows))
    result = Result(columns, summary, listing, outcome.places(), described, call)
    if failure is not None:
        # It may be all that is left of a long fit.
        failure.__dict__["result"] = result
        failure.add_note("The results are in this exception's `result`.")
        raise failure
    found = json.loads(summary)
    for message in [*_numeric_categories(rows, found.get("terms", [])), *found["warnings"], *notes]:
        warn(message)
    return result


def _is_array(coords: Any) -> bool:
    if isinstance(coords, list | tuple):
        return any(np.ndim(item) > 0 for item in coords)
    return coords is not None and np.ndim(coords) > 1


def _check(frame: Frame | None, points: Any, options: Mapping[str, Any], supplied: Mapping[str, Any]) -> None:
    if frame is None and (points is not None or "distances" in supplied):
        raise ValueError("an array of `coords` or `distances` needs data in memory, not a file")
    if frame is not None and (keyword := next(filter(options.__contains__, ABOUT_FILES), None)):
        hint = "; merge the frames first" if keyword in ("join", "on") else ""
        raise ValueError(f"`{keyword}` is for data in a file, and these are in memory{hint}")
    if "at" in supplied and "at_layer" in options:
        raise ValueError("`at_layer` is for places in a file, and these are in memory")
    if "distances" in supplied and "id" in options:
        raise ValueError("`id` labels a file of distances; a matrix is in the order of the rows")


def _places(at: Any) -> Frame:
    """Other places. A bare array is their coordinates."""
    if not (
        _is_array(at) if isinstance(at, list | tuple) else isinstance(at, np.ndarray) and not at.dtype.names
    ):
        return frame_of(at, "at")
    points = np.asarray(at, dtype=np.float64)
    if points.shape[1:] != (2,):
        raise ValueError(
            f"an array of places must have two columns, x and y, but its shape is {points.shape}"
        )
    frame = frame_of({"x": points[:, 0], "y": points[:, 1]})
    frame.locate(points)
    return frame


def _matrix(distances: Any, frame: Frame | None) -> tuple[int, Any]:
    matrix, rows = reals(distances), frame.rows if frame else 0
    if matrix.shape != (rows, rows):
        raise ValueError(f"`distances` must have the shape ({rows}, {rows}), but its shape is {matrix.shape}")
    return rows, matrix


def _numeric_categories(rows: Table, terms: Sequence[str]) -> list[str]:
    """A formula takes numbers as numbers, whatever their dtype, which a user of patsy would not expect."""
    if not isinstance(rows, Frame):
        return []
    used = {part.strip("`").lower() for term in terms for part in term.split(":")}
    names = [name for k, name in enumerate(rows.names) if name.lower() in used and rows.is_categorical(k)]
    return [
        f"the categories of `{name}` were used as numbers; write C({name}) for a factor" for name in names
    ]


def _call(command: str, data: Any, options: Mapping[str, Any]) -> str:
    """The call, for the report. Data in memory are shown by a name alone."""

    def shown(name: str, value: Any) -> str:
        if is_path(value):
            return repr(text(value))
        is_short = np.isscalar(value) or (isinstance(value, list | tuple) and not _is_array(value))
        return repr(value) if is_short else name

    first = [shown(key, value) for key, value in options.items() if key in ("formula", "vars")]
    rest = [f"{key}={shown(key, value)}" for key, value in options.items() if key not in ("formula", "vars")]
    return f"geoweight.{command}({', '.join([*first, shown('data', data), *rest])})"
