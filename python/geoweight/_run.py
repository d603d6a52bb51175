"""The way of every analysis: arguments and data go to Rust, and a `Result` comes back."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._cells import Column, reals
from ._interface import plain, values
from ._messages import labelling, progress, warn
from ._options import Path
from ._result import Result
from ._tables import Frame, Stored, Table, frame_of, is_array, places_of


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
    if frame is None and (points is not None or not is_path(options.get("distances", ""))):
        raise ValueError("an array of `coords` or `distances` needs data in memory, not a file")
    if frame is not None and points is not None:
        frame.locate(points)
    at = None if is_path(options.get("at", "")) else places_of(options["at"], "at")
    if at is not None:
        options["at"] = at.layer()
    if frame is not None and not is_path(options.get("distances", "")):
        options["distances"] = _distances(options["distances"], frame.rows)
    request = values(command, options)
    if frame is None:
        request["data"] = plain(data)
    if model is not None:
        request["model"] = model if isinstance(model, _native.Model) else plain(model)

    with labelling(frame.label if frame and not at else None):
        job = _native.Job(command, request)
        layer = _read(job, frame)
        with progress(bool(options.get("quiet"))) as show:
            outcome = job.run(layer, show)
        if points is not None and outcome.coordinates():
            raise ValueError(
                "the places have the model's coordinate columns; drop them, or leave out `coords`"
            )
        rows = frame or Stored(layer)
        try:
            notes = job.write(layer, outcome, call)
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


def _read(job: _native.Job, frame: Frame | None) -> _native.Layer:
    if frame is None:
        return job.read()
    needs = job.needs(frame.names, frame.has_geometry or frame.points is not None)
    layer = job.adopt(frame.layer(needs))
    frame.crs = layer.crs()
    return layer


def _result(outcome: _native.Outcome, rows: Table, at: Frame | None, call: str) -> Result:
    model: _native.Model | str
    try:
        model = outcome.model()
    except ValueError as reason:
        model = str(reason)
    listing = outcome.listing()
    others = outcome.take_rows()
    if others is not None:
        rows = at or Stored(others)
        if at is not None:
            at.crs = others.crs()
    results, packed = outcome.take_results()
    columns = tuple(Column(*column) for column in packed)
    return Result(columns, results, listing, outcome.places(), rows, others is not None, call, model)


def _distances(distances: Any, rows: int) -> _native.Distances:
    matrix = reals(distances)
    if matrix.shape != (rows, rows):
        raise ValueError(f"`distances` must have the shape ({rows}, {rows}), but its shape is {matrix.shape}")
    return _native.Distances(rows, matrix)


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
            return repr(plain(value))
        is_short = np.isscalar(value) or (isinstance(value, list | tuple) and not is_array(value))
        return repr(value) if is_short else name

    leading = ("formula", "vars", "model")
    first = [shown(key, value) for key, value in options.items() if key in leading]
    rest = [f"{key}={shown(key, value)}" for key, value in options.items() if key not in leading]
    return f"geoweight.{command}({', '.join([*first, shown('data', data), *rest])})"
