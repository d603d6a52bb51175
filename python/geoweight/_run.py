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
from ._options import Path
from ._result import Result
from ._tables import Frame, Stored, Table, frame_of, is_array, places_of

ABOUT_FILES = ("layer", "join", "on", "join_layer", "encoding", "delimiter", "skip")
"""Options that mean nothing for a frame."""
SHOW_THE_INPUT = ("output", "report", "figures")
"""Files that hold columns which the method does not use."""


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def analyse(
    command: str, data: Any, given: Mapping[str, Any], model: _native.Model | Path | None = None
) -> Result:
    """Runs a command. Only `predict` has a `model`."""
    options = {keyword: value for keyword, value in given.items() if value is not None}
    if not isinstance(options.get("formula", ""), str):
        raise TypeError(f"the formula comes first, as text: geoweight.{command}('y ~ a + b', data)")
    call = _call(command, data, options if model is None else {"model": model, **options})
    frame = None if is_path(data) else frame_of(data) if model is None else places_of(data, "places")
    points = options.pop("coords") if is_array(options.get("coords")) else None
    supplied = {key: options[key] for key in ("at", "distances") if not is_path(options.get(key, ""))}
    options.update({key: f"`{key}`" for key in supplied})
    _check(frame, points, options, supplied)
    if frame is not None and points is not None:
        frame.locate(points)
    at = places_of(supplied["at"], "at") if "at" in supplied else None
    held = model if isinstance(model, _native.Model) else None
    files = [text(file) for file in ("model" if held else model, "-" if frame else data) if file is not None]

    with in_python_terms(frame.label if frame and not at else None):
        job = _native.Job([command, *flags(command, options), "--", *files], held)
        layer = _read(job, frame, is_whole=not options.keys().isdisjoint(SHOW_THE_INPUT))
        if "distances" in supplied:
            job.supply_distances(*_matrix(supplied["distances"], frame))
        if at is not None:
            job.supply_at(at.layer())
        with progress(bool(options.get("quiet"))) as show:
            outcome = job.run(layer, show)
        if points is not None and "coordinates" in json.loads(outcome.summary()):
            raise ValueError(
                "the places have the model's coordinate columns; drop them, or leave out `coords`"
            )
        rows = frame or Stored(layer)
        try:
            notes = job.write(layer, outcome)
        except (ValueError, OSError) as error:
            # It may be all that is left of a long fit.
            error.__dict__["result"] = _result(outcome, rows, at, call)
            error.add_note("The results are in this exception's `result`.")
            raise
    result = _result(outcome, rows, at, call)
    summary = result.summary()
    for message in [*_numeric_categories(rows, summary.get("terms", [])), *summary["warnings"], *notes]:
        warn(message)
    return result


def _read(job: _native.Job, frame: Frame | None, is_whole: bool) -> _native.Layer:
    if frame is None:
        return job.read()
    needs = job.needs(frame.names, frame.has_geometry or frame.points is not None)
    layer = job.adopt(frame.layer(None if is_whole else needs))
    frame.crs = layer.crs()
    return layer


def _result(outcome: _native.Outcome, rows: Table, at: Frame | None, call: str) -> Result:
    model: _native.Model | str
    try:
        model = outcome.model()
    except ValueError as reason:
        model = str(reason)
    listing, summary, others = outcome.listing(), outcome.summary(), outcome.take_rows()
    if others is not None:
        rows = at or Stored(others)
        if at is not None:
            at.crs = others.crs()
    columns = tuple(Column(*column) for column in outcome.take_columns())
    return Result(columns, summary, listing, outcome.places(), rows, others is not None, call, model)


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
        is_short = np.isscalar(value) or (isinstance(value, list | tuple) and not is_array(value))
        return repr(value) if is_short else name

    leading = ("formula", "vars", "model")
    first = [shown(key, value) for key, value in options.items() if key in leading]
    rest = [f"{key}={shown(key, value)}" for key, value in options.items() if key not in leading]
    return f"geoweight.{command}({', '.join([*first, shown('data', data), *rest])})"
