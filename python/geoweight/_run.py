"""The way of every analysis: arguments and data go to Rust, and a `Result` comes back."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._cells import Column, reals
from ._interface import column_options, plain, values
from ._look import look_inbound
from ._messages import labelling, progress, warn
from ._options import Path
from ._raster import Lattice, Raster, inbound, named_rasters
from ._result import Result
from ._tables import Frame, Stored, Table, frame_of, is_array, places_of

HELD_CELLS = 4_000_000
"""A surface of more cells goes straight to its `output`, since holding them would take a gigabyte."""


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
    is_surface = data is None and model is not None
    frame = (
        None
        if is_path(data) or is_surface
        else frame_of(data)
        if model is None
        else places_of(data, "places")
    )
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
    for keyword in filter(options.__contains__, column_options(command)):
        if frame is not None and not np.isscalar(options[keyword]):
            options[keyword] = frame.attach(keyword, options[keyword])
    request = values(command, {**options, **_rasters_and_grid(options), **look_inbound(options)})
    if frame is None:
        request["data"] = None if is_surface else plain(data)
    if model is not None:
        request["model"] = model if isinstance(model, _native.Model) else plain(model)

    with labelling(frame.label if frame and not at else None):
        job = _native.Job(command, request)
        if "output" in options and (job.cells() or 0) > HELD_CELLS:
            with progress(bool(options.get("quiet"))) as show:
                streamed = job.stream(show, call)
            if streamed is not None:
                outcome, notes = streamed
                nothing = _native.Layer([], None, None)
                return _warned(_result(outcome, nothing, Stored(nothing), None, call, []), notes)
        layer = _read(job, frame)
        with progress(bool(options.get("quiet"))) as show:
            outcome = job.run(layer, show)
        if points is not None and outcome.coordinates():
            raise ValueError(
                "the places have the model's coordinate columns; drop them, or leave out `coords`"
            )
        rows = frame or Stored(layer)
        sampled = [str(name).strip() for name in options.get("raster", {})]
        try:
            notes = job.write(layer, outcome, call)
        except (ValueError, OSError) as error:
            # It may be all that is left of a long fit.
            error.__dict__["result"] = _result(outcome, layer, rows, at, call, sampled)
            error.add_note("The results are in this exception's `result`.")
            raise
    return _warned(_result(outcome, layer, rows, at, call, sampled), notes, rows)


def _warned(result: Result, notes: Sequence[str], rows: Table | None = None) -> Result:
    summary = result.summary()
    for message in [*_numeric_categories(rows, summary.get("terms", [])), *summary["warnings"], *notes]:
        warn(message)
    return result


def _rasters_and_grid(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of these options that may hold objects in memory, as Rust takes them."""
    converted: dict[str, Any] = {}
    if "raster" in options:
        converted["raster"] = named_rasters(options["raster"])
    if isinstance(options.get("grid"), Raster):
        converted["grid"] = inbound(options["grid"])
    if not is_path(mask := options.get("mask", "")):
        # A GeoSeries is polygons alone.
        converted["mask"] = frame_of(mask.to_frame() if hasattr(mask, "to_frame") else mask, "mask").layer()
    return converted


def _read(job: _native.Job, frame: Frame | None) -> _native.Layer:
    if frame is None:
        return job.read()
    needs = job.needs(frame.names, frame.has_geometry or frame.points is not None)
    layer = job.adopt(frame.layer(needs))
    frame.crs = layer.crs()
    return layer


def _result(
    outcome: _native.Outcome,
    layer: _native.Layer,
    rows: Table,
    at: Frame | None,
    call: str,
    sampled: Sequence[str],
) -> Result:
    """`layer` is what the job ran on, and `sampled` names the columns that rasters gave it."""
    model: _native.Model | str
    try:
        model = outcome.model()
    except ValueError as reason:
        model = str(reason)
    listing = outcome.listing()
    lattice = outcome.lattice(layer)
    others = outcome.take_rows()
    if others is not None:
        rows = at or Stored(others)
        if at is not None:
            at.crs = others.crs()
    results, packed = outcome.take_results()
    columns = tuple(Column(*column) for column in packed)
    own = (others or layer).columns() if sampled and isinstance(rows, Frame) else []
    return Result(
        columns,
        results,
        listing,
        outcome.places(),
        rows,
        others is not None,
        call,
        model,
        Lattice(*lattice) if lattice else None,
        tuple(Column(*column) for column, _ in own if column[0] in sampled),
    )


def _distances(distances: Any, rows: int) -> _native.Distances:
    matrix = reals(distances)
    if matrix.shape != (rows, rows):
        raise ValueError(f"`distances` must have the shape ({rows}, {rows}), but its shape is {matrix.shape}")
    return _native.Distances(rows, matrix)


def _numeric_categories(rows: Table | None, terms: Sequence[str]) -> list[str]:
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
        if isinstance(value, Mapping) and name in ("raster", "bandwidth"):
            return "{" + ", ".join(f"{key!r}: {shown(str(key), it)}" for key, it in value.items()) + "}"
        is_short = np.isscalar(value) or (isinstance(value, list | tuple) and not is_array(value))
        return repr(value) if is_short else name

    leading = ("formula", "vars", "model")
    first = [shown(key, value) for key, value in options.items() if key in leading]
    rest = [f"{key}={shown(key, value)}" for key, value in options.items() if key not in leading]
    rows = [] if data is None else [shown("data", data)]
    return f"geoweight.{command}({', '.join([*first, *rows, *rest])})"
