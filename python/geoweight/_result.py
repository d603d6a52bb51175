"""What an analysis returns."""

import html
import json
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from . import _native, _options, _plot
from ._cells import Column
from ._estimates import Estimates
from ._figure import Figure
from ._look import LOOK, drawing_values
from ._options import Data, Path
from ._raster import Lattice, Raster
from ._tables import Table


class Summary(dict[str, Any]):
    """The whole-model results, with the keys of the command line's JSON. It prints as the listing."""

    _listing = ""

    def __repr__(self) -> str:
        return self._listing


def summary_of(results: _native.Results, listing: str) -> Summary:
    summary = Summary(json.loads(results.summary()))
    summary["warnings"] = results.warnings()
    summary._listing = "\n".join([listing, *(f"warning: {text}" for text in summary["warnings"])]).rstrip()
    return summary


@dataclass(frozen=True, eq=False, repr=False)
class Result(Estimates):
    """The results of an analysis. It cannot be changed, and it can be pickled.

    `result["beta_area"]` is one column of the local results, as a read-only array in the order of the rows.
    """

    _columns: tuple[Column, ...]
    _results: _native.Results
    """All but the columns, typed as the report needs it."""
    _listing: str
    _places: tuple[bytes, bytes, bool]
    _rows: Table
    _is_elsewhere: bool
    """Whether the rows are those of `at` or `grid`."""
    _call: str
    _model: _native.Model | str
    """The fitted regression, or why there is none."""
    _lattice: Lattice | None = None
    """The grid, if the rows are its cells."""
    _sampled: tuple[Column, ...] = ()
    """The columns that rasters gave, where the rows are the user's frame and so lack them."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the local results."""
        return tuple(column.name for column in self._columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        for column in self._columns:
            if column.name == name:
                return column.array()
        raise KeyError(f"there is no result {name!r}; {_hint(str(name), self.columns)}")

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    # Without this, Python would iterate by calling `result[0]`.
    __iter__ = None

    def summary(self) -> Summary:
        """The whole-model results: a dict with keys such as `bandwidth` and `aicc`, which prints as tables."""
        return summary_of(self._results, self._listing)

    def to_frame(self) -> Any:
        """Every input row with its own columns, and then the local results.

        The frame is of the input's library, and keeps its index, geometry and CRS. Arrays give a pandas
        frame. A file gives one too, or a GeoDataFrame if it has geometry and GeoPandas is installed.
        An input column with the name of a result gets the prefix `input_`.
        """
        return self._rows.beside([*self._sampled, *self._columns])

    def to_raster(self, name: str = "prediction") -> Raster:
        """One column of numbers as a raster, where the results are on a grid. Other cells are NaN."""
        column = self[name]
        if self._lattice is None:
            raise ValueError("these results are not on a grid; give `grid`, or `raster` without places")
        if column.dtype.kind not in "fiub":
            raise TypeError(f"{name!r} holds text, and a raster holds numbers")
        return self._lattice.spread(column)

    def predict(self, places: Data | None = None, **options: Unpack[_options.Predict]) -> "Result":
        """Predict at other places, as `geoweight.predict(self, places)` does."""
        from ._commands import predict

        return predict(self, places, **options)

    def save(self, path: Path) -> None:
        """Store the regression for `geoweight.predict`, in Python or at the command line.

        The file holds the rows that were fitted. Unlike a pickle, every later release reads it.
        """
        self._fitted().save(path)

    def _fitted(self) -> _native.Model:
        if isinstance(self._model, str):
            raise ValueError(self._model)  # noqa: TRY004
        return self._model

    @overload
    def plot(self, what: str | None = None, **options: Unpack[_options.Look]) -> Figure: ...
    @overload
    def plot(self, what: str | None = None, *, ax: Any = None, **options: Any) -> Any: ...
    def plot(self, what: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """A map or a chart: a `Figure`, or with `ax` or any option of Matplotlib's, the Axes that it was drawn on.

        Parameters
        ----------
        what : str, optional
            A column of the results, a term, or a chart such as "criterion". By default, the main results
            side by side. The error for an unknown name lists those that there are.
        ax : Matplotlib Axes, or an array with one for each map
            The map is in the data's own coordinates, so other layers can be drawn over it.
        **options
            The options of maps, as an analysis takes them: `labels`, `palette`, `breaks`, `common_scale`,
            `borders` and `map_width`. For Matplotlib: `cmap`, `vmin`, `vmax`, `norm`, `title`, `legend`,
            `legend_kwds`, `figsize`, `markersize`, any property of a collection such as `edgecolor` or `alpha`,
            and `mute=False` to colour the places that are not significant too.
        """
        if ax is None and _plot.USUAL_OPTIONS.isdisjoint(options):
            return Figure(self._report().figure(what, drawing_values("plot", options)))
        look = {keyword: options.pop(keyword) for keyword in LOOK if keyword in options}
        for keyword in {"borders", "borders_layer", "map_width"}.intersection(look):
            raise TypeError(f"`{keyword}` does not go with Matplotlib; draw on the Axes, or give `figsize`")
        x, y, is_geographic = self._places
        shapes = self._rows.layer().geometry()
        ground = _plot.Ground(np.frombuffer(x), np.frombuffer(y), is_geographic, shapes, self._lattice)
        return _plot.draw(self._report(), what, drawing_values("plot", look), ground, ax, options)

    def figures(
        self,
        folder: Path,
        *,
        only: _options.Names | None = None,
        figure_format: _options.FigureFormat | list[_options.FigureFormat] | None = None,
        **look: Unpack[_options.Look],
    ) -> None:
        """Write every map and chart into a folder, or `only` some, such as "main". See `plot` for `look`."""
        options = drawing_values("figures", look, figures=folder, only=only, figure_format=figure_format)
        self._report().write(options, self._call)

    def report(self, path: Path, *, title: str | None = None, **look: Unpack[_options.Look]) -> None:
        """Write the findings, maps and charts as one HTML page that works offline. See `plot` for `look`."""
        self._report().write(drawing_values("report", look, report=path, title=title), self._call)

    def save_tables(self, path: Path, *, labels: Mapping[str, str] | None = None) -> None:
        """Write the report's tables as .csv, .md, .tex or .xlsx. With `{}` in the name, each gets a file."""
        self._report().write(drawing_values("save_tables", {"labels": labels}, tables=path), self._call)

    def _report(self) -> _native.Report:
        x, y, is_geographic = self._places
        places = np.frombuffer(x), np.frombuffer(y), is_geographic
        return _native.Report(
            self._inbound(),
            self._results,
            places,
            self._rows.layer(),
            self._is_elsewhere,
            None if isinstance(self._model, str) else self._model,
            self._lattice.steps() if self._lattice else None,
        )

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        names = html.escape(", ".join(self.columns))
        return (
            f'<pre style="line-height:1.3">{html.escape(repr(self))}</pre>'
            f"<details><summary>{len(self.columns)} columns of local results</summary><code>{names}</code></details>"
        )


def _hint(name: str, names: tuple[str, ...]) -> str:
    if not names:
        return "a surface this large goes straight to its file"
    near = get_close_matches(name, names, 1)
    return f"did you mean {near[0]!r}?" if near else f"there are {', '.join(names)}"
