"""Moving rows: from pieces into cells of the map, into the margins of other cells, and back.

Any cells give the same results. Compact ones only keep the margins small.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import getitem
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._cells import reals
from ._work import Brief, Future, Reals, Work

Numbers = NDArray[np.int64]
NOWHERE = -1


@dataclass(frozen=True)
class Cuts:
    """A k-d tree over the coordinates. Its leaves are the cells."""

    cells: int = 1
    axis: int = 0
    at: float = 0
    sides: tuple["Cuts", ...] = ()

    @staticmethod
    def of(sample: Reals, cells: int) -> "Cuts":
        """Cells that share a sample of places equally. None is empty, so there may be fewer."""
        axis = int(np.ptp(sample, axis=0).argmax())
        values = np.sort(sample[:, axis])
        if cells == 1 or values[0] == values[-1]:
            return Cuts()
        at = max(values[len(values) * (cells // 2) // cells], values[values > values[0]][0])
        is_low = sample[:, axis] < at
        low, high = Cuts.of(sample[is_low], cells // 2), Cuts.of(sample[~is_low], cells - cells // 2)
        return Cuts(low.cells + high.cells, axis, float(at), (low, high))

    def find(self, places: Reals) -> Numbers:
        found = np.zeros(len(places), np.int64)
        if self.sides and len(places):
            (low, high), is_low = self.sides, places[:, self.axis] < self.at
            found[is_low] = low.find(places[is_low])
            found[~is_low] = low.cells + high.find(places[~is_low])
        return found


class Deal:
    """Where the rows of each piece go. `homes` holds, by piece, the future cell of every row."""

    def __init__(self, work: Work, homes: Sequence[Future], cells: int) -> None:
        self.work, self.homes = work, homes
        self.counts = np.array(work.gather("partitioning", work.each(_count, [(it, cells) for it in homes])))
        self.sizes: list[int] = self.counts.sum(axis=0).tolist()

    def out(self, arrays: Sequence[Future], cell: int) -> Future:
        """A cell's rows of an array that is given by piece."""
        pieces = np.flatnonzero(self.counts[:, cell]).tolist()
        return self.work.submit(
            stack, self.work.each(_take, [(arrays[k], self.homes[k], cell) for k in pieces])
        )

    def back(self, results: dict[int, Future], width: int) -> list[Future]:
        """Results that are given by cell, for every row of each piece."""
        ends, returned = self.counts.cumsum(axis=0), []
        for k, homes in enumerate(self.homes):
            cells = np.flatnonzero(self.counts[k]).tolist()
            spans = [(cell, int(ends[k, cell] - self.counts[k, cell]), int(ends[k, cell])) for cell in cells]
            shares = self.work.each(_slice, [(results[cell], start, end) for cell, start, end in spans])
            returned.append(self.work.submit(_assemble, homes, cells, shares, width))
        return returned


class Margins:
    """For some cells, the rows of other cells that the plan's bandwidth can reach.

    `targets` holds the future places that the kernels stand on, or None for a cell's own rows.
    """

    def __init__(self, work: Work, brief: Brief, cells: Sequence[Future], targets: dict[int, Future]) -> None:
        self.work = work
        found = work.each(_surround, [(brief, cells[cell], places) for cell, places in targets.items()])
        donors = work.gather("finding the margins", work.pick(found, 1))
        self.positions: dict[int, dict[int, Future]] = {}
        for cell, surroundings, near in zip(targets, work.pick(found, 0), donors, strict=True):
            others = [k for k in near if k != cell]
            chosen = work.each(_select, [(brief, cells[k], surroundings) for k in others])
            self.positions[cell] = dict(zip(others, chosen, strict=True))

    def around(self, arrays: Sequence[Future]) -> dict[int, Future]:
        """Each cell's rows of an array that is given by cell, followed by those of its margin."""
        parts = {}
        for cell, margin in self.positions.items():
            borrowed = self.work.each(getitem, [(arrays[k], rows) for k, rows in margin.items()])
            parts[cell] = self.work.submit(stack, [arrays[cell], *borrowed])
        return parts


def stack(arrays: Sequence[Any]) -> Any:
    """Joins arrays, or dicts of arrays, end to end."""
    if isinstance(arrays[0], dict):
        return {name: stack([columns[name] for columns in arrays]) for name in arrays[0]}
    return np.concatenate(arrays)


def axes(places: Reals) -> tuple[Reals, Reals]:
    return reals(places[:, 0]), reals(places[:, 1])


def _count(homes: Numbers, cells: int) -> Numbers:
    return np.bincount(homes[homes != NOWHERE], minlength=cells)


def _take(array: Any, homes: Numbers, cell: int) -> Any:
    rows = np.flatnonzero(homes == cell)
    return {name: values[rows] for name, values in array.items()} if isinstance(array, dict) else array[rows]


def _slice(array: Reals, start: int, end: int) -> Reals:
    return array[start:end].copy()


def _assemble(homes: Numbers, cells: Sequence[int], shares: Sequence[Reals], width: int) -> Reals:
    results = np.full((len(homes), width), np.nan)
    for cell, share in zip(cells, shares, strict=True):
        results[homes == cell] = share
    return results


def _surround(brief: Brief, cell: Reals, targets: Reals | None) -> tuple[Reals, list[int]]:
    surroundings, donors = brief.plan().surround(reals(cell), None if targets is None else axes(targets))
    return np.frombuffer(surroundings), donors


def _select(brief: Brief, cell: Reals, surroundings: Reals) -> Numbers:
    return np.frombuffer(brief.plan().select(reals(cell), reals(surroundings)), np.int64)
