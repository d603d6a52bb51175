"""The user's table as pieces on the workers, and the way back to a Dask frame or to Parquet."""

import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import dask.dataframe as dd
import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.fs
import pyarrow.parquet as pq

from .. import _native
from .._cells import Column, integers
from .._messages import labelling
from .._run import is_path
from .._tables import ColumnarFrame, Frame, PandasFrame, frame_of
from ._work import Future, Reals, Work

PIECE_ROWS = 1_000_000
"""The usual size of a partition."""


@dataclass(frozen=True)
class Piece:
    frame: Frame
    name: str

    def blamed(self) -> AbstractContextManager[None]:
        """An error about one cell counts its rows within the piece, so it names the piece."""
        return labelling(self.frame.label, f"in {self.name}, ")


def pieces_of(data: Any, work: Work) -> list[Future]:
    """A future `Piece` for each partition, file or stretch of rows, in order."""
    if is_path(data):
        return _files(data, work)
    if isinstance(data, dd.DataFrame):
        tables = work.client.compute(data.to_delayed())  # type: ignore[no-untyped-call]
        return [work.submit(_piece, table, f"partition {k}") for k, table in enumerate(tables)]
    frame = frame_of(data)
    count = max(work.threads, -(-frame.rows // PIECE_ROWS))
    ends = np.unique(np.linspace(0, frame.rows, count + 1).astype(int)).tolist() if frame.rows else [0, 0]
    return [
        work.submit(_piece, _stretch(frame, start, end), f"the stretch from row {start + 1}")
        for start, end in pairwise(ends)
    ]


def _stretch(frame: Frame, start: int, end: int) -> Any:
    if isinstance(frame, ColumnarFrame):
        # A slice of an Arrow table would be pickled whole.
        is_arrow = isinstance(frame.native, pa.Table)
        return frame.native.take(np.arange(start, end)) if is_arrow else frame.native[start:end]
    assert isinstance(frame, PandasFrame)
    return frame.frame.iloc[start:end]


def _piece(table: Any, name: str) -> Piece:
    frame = frame_of(table)
    # The plan knows columns by name alone, so those that are no variables are hidden from it.
    frame.hide({*frame.aside, *(name for k, name in enumerate(frame.names) if not frame.is_variable(k))})
    return Piece(frame, name)


def _location(path: Any) -> tuple[Any, str]:
    text = os.fsdecode(path)
    if "://" in text:
        system, place = pyarrow.fs.FileSystem.from_uri(text)
        return system, place
    # Workers have working directories of their own.
    return pyarrow.fs.LocalFileSystem(), os.path.abspath(os.path.expanduser(text))


def _files(path: Any, work: Work) -> list[Future]:
    system, place = _location(path)
    try:
        dataset = ds.dataset(place, filesystem=system, format="parquet", partitioning="hive")
    except pa.ArrowInvalid as error:
        raise ValueError(f"a cluster reads only Parquet, or a Dask frame of anything else: {error}") from None
    files = sorted(dataset.get_fragments(), key=lambda file: _numbered(file.path))
    if not files:
        raise ValueError(f"there is no Parquet file in {place}")
    named = [(file, file.path) for file in files]
    if len(files) == 1 and (groups := files[0].split_by_row_group()):
        named = [(group, f"row group {k} of {files[0].path}") for k, group in enumerate(groups)]
    return [work.submit(_read, file, dataset.schema, name) for file, name in named]


def _numbered(path: str) -> str:
    """Sorts `part.2` before `part.10`."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), path)


def _read(file: Any, schema: Any, name: str) -> Piece:
    table = file.to_table(schema=schema, use_threads=False)
    return _piece(table.replace_schema_metadata(file.physical_schema.metadata), name)


def one_system(systems: Sequence[str | None], refusal: str) -> str | None:
    """The coordinate system that all have, of those that name one."""
    first, *others = [*dict.fromkeys(filter(None, systems))] or [""]
    if not all(_native.Plan.agree(first, other) for other in others):
        raise ValueError(refusal)
    return first or None


def beside(piece: Piece, results: Reals, kinds: Sequence[tuple[str, str]]) -> Any:
    """A piece with its results, as a pandas frame or an Arrow table. `kinds` names the results."""

    def column(name: str, kind: str, values: Reals) -> Column:
        if kind == "real":
            return Column(name, kind, np.ascontiguousarray(values))
        return integers(name, np.nan_to_num(values).astype(np.int64), np.isnan(values))

    table = piece.frame.beside([column(*kind, values) for kind, values in zip(kinds, results.T, strict=True)])
    if not isinstance(piece.frame, PandasFrame):
        return table if isinstance(table, pa.Table) else table.to_arrow()
    # One type in every partition, with or without gaps.
    return table.astype({name: "Int64" for name, kind in kinds if kind == "integer"})


def in_pandas(piece: Piece, results: Reals, kinds: Sequence[tuple[str, str]]) -> Any:
    table = beside(piece, results, kinds)
    frame = table.to_pandas() if isinstance(table, pa.Table) else table
    return frame.astype({name: "Int64" for name, kind in kinds if kind == "integer"})


def new_folder(path: Any) -> tuple[Any, str]:
    system, place = _location(path)
    kind = system.get_file_info(place).type
    is_empty = kind == pyarrow.fs.FileType.Directory and not system.get_file_info(
        pyarrow.fs.FileSelector(place)
    )
    if kind != pyarrow.fs.FileType.NotFound and not is_empty:
        raise FileExistsError(f"{place} is in use; give a new or empty folder, so that no old rows mix in")
    system.create_dir(place)
    return system, place


def write(table: Any, system: Any, folder: str, name: str) -> None:
    """Readers pass over a name that starts with `_`, so they never meet half a file."""
    with system.open_output_stream(f"{folder}/_{name}") as file:
        if isinstance(table, pa.Table):
            pq.write_table(table, file)
        else:
            table.to_parquet(file, index=True)
    system.move(f"{folder}/_{name}", f"{folder}/{name}")
