"""Results that stay on the workers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import dask.config
import dask.dataframe as dd
from distributed import Client

from .. import _native
from .._interface import values
from .._messages import warn
from .._options import Names, Path
from .._result import Summary, summary_of
from . import _tasks
from ._cells import Cuts, Deal, Margins
from ._pieces import beside, in_pandas, new_folder, one_system, pieces_of, write
from ._work import Brief, Future, Work, working


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Results on a cluster. They last as long as this object and its client."""

    _client: Client
    _summary: _native.Results
    _pieces: list[Future]
    _results: list[Future]
    """A matrix for each piece."""
    _kinds: _tasks.Kinds

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the local results."""
        return tuple(name for name, _ in self._kinds)

    def summary(self) -> Summary:
        """The whole-model results: a dict with keys such as `bandwidth` and `aicc`, which prints as tables."""
        return summary_of(self._summary, self._summary.listing())

    def to_frame(self) -> dd.DataFrame:
        """A Dask frame of every input row, in its order, with its own columns and then the local results."""
        with working(self._client, quiet=True) as work:
            frames = self._tables(work, in_pandas)
            empty = work.submit(_without_rows, frames[0]).result()
        # Dask would take the bytes of a geometry for text.
        with dask.config.set({"dataframe.convert-string": False}):
            frame: dd.DataFrame = dd.from_delayed(frames, meta=empty, verify_meta=False)
        return frame

    def to_parquet(self, path: Path, *, quiet: bool = False) -> None:
        """Have the workers write those rows into a new or empty folder, a file for each partition of the input.

        Geometry is written as GeoParquet.
        """
        with working(self._client, quiet) as work:
            system, folder = new_folder(path)
            digits = len(str(len(self._pieces)))
            files = [
                work.submit(write, table, system, folder, f"part.{k:0{digits}}.parquet")
                for k, table in enumerate(self._tables(work, beside))
            ]
            work.gather("writing", files)

    def _tables(self, work: Work, join: Any) -> list[Future]:
        return [
            work.submit(join, *pair, self._kinds) for pair in zip(self._pieces, self._results, strict=True)
        ]

    def _warn(self) -> None:
        for message in self._summary.warnings():
            warn(message)

    def __repr__(self) -> str:
        return repr(self.summary())


Predicted: TypeAlias = tuple[_native.Results, list[Future], _tasks.Kinds]
"""The summary; and for each piece the results, with their names."""


@dataclass(frozen=True)
class Model(ABC):
    """What a prediction needs of a fit."""

    brief: Brief
    system: str | None

    @abstractmethod
    def predict(
        self, work: Work, points: Sequence[Future], tables: Sequence[Future], level: float
    ) -> Predicted:
        """Predicts for the pieces that have these places and predictors."""


@dataclass(frozen=True)
class Windows(Model):
    """A kernel's fit, whose places must go to the rows around them."""

    cuts: Cuts
    cells: list[Future]

    def predict(
        self, work: Work, points: Sequence[Future], tables: Sequence[Future], level: float
    ) -> Predicted:
        deal = Deal(work, [work.submit(self.cuts.find, it) for it in points], self.cuts.cells)
        targets = {cell: deal.out(points, cell) for cell, size in enumerate(deal.sizes) if size}
        parts = Margins(work, self.brief, self.cells, targets).around(self.cells)
        made = [
            work.submit(_tasks.predict, self.brief, part, deal.out(tables, cell), targets[cell], level)
            for cell, part in parts.items()
        ]
        summary = self.brief.plan().sum_up(work.gather("predicting", work.pick(made, 2)))
        kinds = work.pick(made[:1], 1)[0].result()
        return summary, deal.back(dict(zip(parts, work.pick(made, 0), strict=True)), len(kinds)), kinds


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A regression that was fitted on a cluster."""

    _model: Model

    def predict(
        self, places: Any, *, level: float = 0.95, coords: Names | None = None, quiet: bool = False
    ) -> Result:
        """Give the coefficients and predictions at other places, as `geoweight.predict` does.

        Parameters
        ----------
        places : path, Dask frame or data frame
            Rows with the model's predictors, in the coordinate system of the data.
        level : float
            The probability that an interval holds a new observation.
        coords : two names, optional
            The columns of the coordinates. By default the places have them where the data did.
        """
        if not 0 < level < 1:
            raise ValueError(f"the level lies between 0 and 1, such as 0.95, not {level}")
        model, fitted_at = self._model, self._summary.coordinates() or []
        names = (
            coords.split(",") if isinstance(coords, str) else list(fitted_at if coords is None else coords)
        )
        finder = Brief(values("gwr", {"formula": "y ~ 1", "coords": names}))
        with working(self._client, quiet) as work:
            pieces = pieces_of(places, work)
            found = [work.submit(_tasks.locate, model.brief, finder, names, piece) for piece in pieces]
            systems = work.gather("reading", work.pick(found, 2))
            if not names:
                one_system(
                    [model.system, *systems], "convert the places to the coordinate system of the data"
                )
            summary, results, kinds = model.predict(work, work.pick(found, 0), work.pick(found, 1), level)
        result = Result(self._client, summary.with_coordinates(names or None), pieces, results, kinds)
        result._warn()
        return result


def _without_rows(frame: Any) -> Any:
    return frame.iloc[:0]
