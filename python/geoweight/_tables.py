"""The user's table, whatever library it is from: its columns go to Rust, and results come back beside them.

pandas and Narwhals are imported where they are needed, so that the command line starts quickly.
"""

import json
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._cells import Column, integers, reals, texts

Geometry = list[bytes | None] | NDArray[np.float64] | None
OBJECTS = {"boolean": "boolean", "floating": "Float64", "mixed-integer-float": "Float64"}
"""The dtypes for columns of Python objects. Others go as text, in which Rust finds any numbers."""


class Table(ABC):
    """Rows that later changes to the user's object do not reach."""

    @abstractmethod
    def layer(self) -> _native.Layer:
        """Every column, and the geometry."""

    @abstractmethod
    def beside(self, results: Sequence[Column]) -> Any:
        """A new frame of these rows, with the results after their own columns."""


class Frame(Table):
    """A table in Python's memory. `points` stand in for its geometry, where they are given."""

    names: list[str]
    rows: int
    has_geometry: bool
    points: NDArray[np.float64] | None = None
    crs: str | None = None
    """The system that a job has settled on, which may have come from an option."""

    @abstractmethod
    def column(self, position: int) -> Column: ...

    @abstractmethod
    def geometry(self) -> tuple[Geometry, str | None]:
        """The shapes and their CRS."""

    def label(self, row: int) -> str | None:
        """The index of a row, where the library has such a thing."""
        return None

    def is_categorical(self, position: int) -> bool:
        return False

    def order(self, position: int) -> Iterable[Any] | None:
        """The categories of a column that has them in a stated order."""
        return None

    def locate(self, coords: Any) -> None:
        self.points = reals(np.array(coords, dtype=np.float64))
        if self.points.shape != (self.rows, 2):
            raise ValueError(
                f"`coords` must be two column names, or an array of shape ({self.rows}, 2), "
                f"but its shape is {self.points.shape}"
            )

    def layer(self, positions: Iterable[int] | None = None) -> _native.Layer:
        chosen = list(range(len(self.names)) if positions is None else positions)
        orders = [(self.names[k], list(map(str, it))) for k in chosen if (it := self.order(k)) is not None]
        geometry, crs = self.geometry() if self.points is None else (self.points, None)
        return _native.Layer(
            [self.column(position) for position in chosen], geometry, crs or self.crs, orders
        )


class PandasFrame(Frame):
    def __init__(self, frame: Any) -> None:
        import pandas as pd

        # From pandas 3 on, a frame is copied when it is written to.
        self.frame = frame.copy(deep=int(pd.__version__.split(".")[0]) < 3)
        self.shapes = (
            getattr(frame, "active_geometry_name", None) if _is(frame, "geopandas", "GeoDataFrame") else None
        )
        if (
            self.shapes is None
            and list(frame.columns).count("geometry") == 1
            and _holds_shapes(frame["geometry"])
        ):
            self.shapes = "geometry"
        self.positions = [
            k for k, name in enumerate(frame.columns) if self.shapes is None or name != self.shapes
        ]
        self.names = [str(frame.columns[k]) for k in self.positions]
        self.rows = len(frame)
        self.has_geometry = len(self.positions) < len(frame.columns)

    def column(self, position: int) -> Column:
        from pandas.api.types import infer_dtype

        name, series = self.names[position], self.frame.iloc[:, self.positions[position]]
        if series.dtype == object:
            series = series.astype(OBJECTS.get(infer_dtype(series), object))
        if series.dtype.kind == "f":
            return Column(name, "real", reals(series.to_numpy(np.float64, na_value=np.nan)))
        missing = series.isna().to_numpy()
        if series.dtype.kind in "iub":
            whole = np.uint64 if series.dtype.kind == "u" else np.int64
            return integers(
                name, series.to_numpy(whole, na_value=False if series.dtype.kind == "b" else 0), missing
            )
        return texts(name, series.tolist(), missing)

    def geometry(self) -> tuple[Geometry, str | None]:
        if not self.has_geometry:
            return None, None
        series = self.frame[self.shapes]
        if series.dtype.name != "geometry":
            return [shape if isinstance(shape, bytes) else None for shape in series.tolist()], None
        import shapely

        shapes, crs = np.asarray(series.array), series.array.crs
        text = None if crs is None else crs.to_wkt()
        # Plain points, the usual case for large data, are many times quicker as coordinates.
        if not shapely.get_type_id(shapes).any() and not shapely.has_z(shapes).any():
            points = shapely.get_coordinates(shapes)
            if len(points) == len(shapes):
                return reals(points), text
        return shapely.to_wkb(shapes, flavor="iso").tolist(), text

    def label(self, row: int) -> str | None:
        return repr(self.frame.index[row : row + 1].tolist()[0]) if row < self.rows else None

    def is_categorical(self, position: int) -> bool:
        return bool(self.frame.dtypes.iloc[self.positions[position]] == "category")

    def order(self, position: int) -> Iterable[Any] | None:
        dtype = self.frame.dtypes.iloc[self.positions[position]]
        return dtype.categories.tolist() if self.is_categorical(position) and dtype.ordered else None

    def beside(self, results: Sequence[Column]) -> Any:
        import pandas as pd

        ours = _pandas(results, self.rows).set_axis(self.frame.index)
        joined = pd.concat([self.frame.rename(columns=_renames(self.names, results)), ours], axis=1)
        joined.attrs = self.frame.attrs
        return joined


class ColumnarFrame(Frame):
    """A Polars frame or an Arrow table. A binary column of well-known binary is its geometry."""

    def __init__(self, native: Any) -> None:
        import narwhals as nw

        self.native = nw.from_native(native, eager_only=True).clone().to_native()
        self.shapes, self.system = None, None
        if _is(native, "pyarrow", "Table"):
            self._find_geoarrow()
        schema = self._frame().schema
        if self.shapes is None and schema.get("geometry") == nw.Binary:
            self.shapes = "geometry"
        self.names = [name for name in schema if name != self.shapes]
        self.rows = len(native)
        self.has_geometry = self.shapes is not None

    def _frame(self) -> Any:
        import narwhals as nw

        return nw.from_native(self.native, eager_only=True)

    def _find_geoarrow(self) -> None:
        schema = self.native.schema
        if geo := json.loads((schema.metadata or {}).get(b"geo", "{}")):
            about = geo["columns"][geo["primary_column"]]
            if about["encoding"] == "WKB" and geo["primary_column"] in schema.names:
                self.shapes, self.system = geo["primary_column"], about.get("crs", "OGC:CRS84")
                return
        for field in schema:
            if (field.metadata or {}).get(b"ARROW:extension:name") == b"geoarrow.wkb":
                about = json.loads(field.metadata.get(b"ARROW:extension:metadata") or "{}")
                self.shapes, self.system = field.name, about.get("crs")
                return

    def column(self, position: int) -> Column:
        import narwhals as nw

        name = self.names[position]
        series = self._frame()[name]
        missing = series.is_null().to_numpy()
        if series.dtype == nw.Boolean:
            series = series.cast(nw.Int64)
        if series.dtype.is_integer():
            return integers(name, series.fill_null(0).to_numpy(), missing)
        if series.dtype.is_numeric():
            return Column(name, "real", reals(series.cast(nw.Float64).to_numpy()))
        return texts(name, series.to_list(), missing)

    def geometry(self) -> tuple[Geometry, str | None]:
        if self.shapes is None:
            return None, None
        crs = json.dumps(self.system) if isinstance(self.system, dict) else self.system
        return self._frame()[self.shapes].to_list(), crs

    def is_categorical(self, position: int) -> bool:
        import narwhals as nw

        return self._frame().schema[self.names[position]] in (nw.Categorical, nw.Enum)

    def order(self, position: int) -> Iterable[Any] | None:
        if not self.is_categorical(position):
            return None
        column = self.native[self.names[position]]
        if _is(self.native, "pyarrow", "Table"):
            return column.combine_chunks().dictionary.to_pylist() if column.type.ordered else None
        return column.dtype.categories.to_list() if _is(column.dtype, "polars", "Enum") else None

    def beside(self, results: Sequence[Column]) -> Any:
        renames = _renames(self.names, results)
        if _is(self.native, "pyarrow", "Table"):
            import pyarrow as pa

            table = self.native.rename_columns(renames) if renames else self.native
            kinds = {"real": pa.float64(), "integer": pa.int64(), "text": pa.string()}
            for column in results:
                mask = column.missing() if column.mask else None
                cells = pa.array(column.stored(), kinds[column.kind], mask=mask, from_pandas=True)
                table = table.append_column(column.name, cells)
            return table
        import polars as pl

        def series(column: Column) -> pl.Series:
            if column.kind == "text":
                return pl.Series(column.name, column.cells, pl.String)
            values = pl.Series(column.name, column.array(), nan_to_null=True)
            return values.cast(pl.Int64) if column.kind == "integer" else values

        return self.native.rename(renames).hstack([series(column) for column in results])


class Stored(Table):
    """Rows that Rust has read or made."""

    def __init__(self, layer: _native.Layer) -> None:
        self._layer = layer

    def __getstate__(self) -> tuple[Any, ...]:
        return self._layer.columns(), self._layer.geometry(), self._layer.crs()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        columns, geometry, crs = state
        self._layer = _native.Layer([Column(*column).inbound() for column in columns], geometry, crs)

    def layer(self) -> _native.Layer:
        return self._layer

    def beside(self, results: Sequence[Column]) -> Any:
        own = [Column(*column) for column in self._layer.columns()]
        renames = _renames([column.name for column in own], results)
        own = [column._replace(name=renames.get(column.name, column.name)) for column in own]
        frame, shapes = _pandas([*own, *results]), self._layer.geometry()
        if shapes is None:
            return frame
        frame = frame.rename(columns=_renames(list(frame.columns), [Column("geometry", "text", [])]))
        try:
            import geopandas
        except ImportError:
            return frame.assign(geometry=shapes)
        return geopandas.GeoDataFrame(
            frame, geometry=geopandas.GeoSeries.from_wkb(shapes, crs=_crs(self._layer.crs()))
        )


def frame_of(data: Any, what: str = "data") -> Frame:
    """Takes any kind of table that is in memory."""
    if _is(data, "geopandas", "GeoSeries"):
        return PandasFrame(data.to_frame("geometry"))
    if _is(data, "pandas", "DataFrame"):
        return PandasFrame(data)
    if _is(data, "polars", "DataFrame") or _is(data, "pyarrow", "Table"):
        return ColumnarFrame(data)
    if _is(data, "polars", "LazyFrame"):
        return ColumnarFrame(data.collect())
    if isinstance(data, np.ndarray):
        return _arrays({name: data[name] for name in data.dtype.names} if data.dtype.names else {"x": data})
    if isinstance(data, Mapping):
        return _arrays(data)
    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "dtype"):
        import pyarrow as pa

        return ColumnarFrame(pa.table(data))
    raise TypeError(
        f"`{what}` must be a data frame, an Arrow table, a NumPy array, a dict of arrays or a path, "
        f"not {type(data).__name__}"
    )


def places_of(places: Any, what: str) -> Frame:
    """As `frame_of`, but a bare array is coordinates."""
    is_bare = isinstance(places, np.ndarray) and not places.dtype.names
    if not (is_bare or isinstance(places, list | tuple)):
        return frame_of(places, what)
    points = np.asarray(places, dtype=np.float64)
    if points.shape[1:] != (2,):
        raise ValueError(
            f"an array of places must have two columns, x and y, but its shape is {points.shape}; "
            "give predictors in a frame or a dict"
        )
    frame = _arrays({"x": points[:, 0], "y": points[:, 1]})
    frame.locate(points)
    # The names are only for `to_frame`. A model might take them for its own `x` and `y`.
    frame.names = []
    return frame


def is_array(coords: Any) -> bool:
    """Whether these are coordinates, rather than the names of two columns."""
    if isinstance(coords, list | tuple):
        return any(np.ndim(item) > 0 for item in coords)
    return coords is not None and np.ndim(coords) > 1


def _holds_shapes(series: Any) -> bool:
    from pandas.api.types import infer_dtype

    return bool(series.dtype.name == "geometry" or infer_dtype(series) == "bytes")


def _crs(text: str | None) -> Any:
    """By its code, where it has one. Only then does pyproj find it equal to that code."""
    import pyproj

    if text is None:
        return None
    crs = pyproj.CRS(text)
    code = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_json_dict().get("id", {})
    return pyproj.CRS.from_epsg(code["code"]) if code.get("authority") == "EPSG" else crs


def _is(value: object, module: str, name: str) -> bool:
    """`isinstance`, without importing a library that the user has not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _arrays(arrays: Mapping[Any, Any]) -> Frame:
    """A matrix `x` gives the columns `x0`, `x1` and so on, unless it has only one."""
    import pandas as pd

    columns = []
    for name, values in arrays.items():
        array = np.asanyarray(values)
        if array.ndim not in (1, 2):
            raise ValueError(f"`{name}` has {array.ndim} dimensions; a column has 1, and a matrix 2")
        parts = [array] if array.ndim == 1 else list(array.T)
        if array.ndim == 1 and isinstance(values, list | tuple):
            # NumPy would turn a NaN among texts into the text "nan".
            parts = [values]
        columns += [
            pd.Series(part, name=name if len(parts) == 1 else f"{name}{k}") for k, part in enumerate(parts)
        ]
    for column in columns:
        if len(column) != len(columns[0]):
            first = columns[0]
            raise ValueError(f"`{column.name}` has {len(column)} rows, but `{first.name}` has {len(first)}")
    return PandasFrame(pd.concat(columns, axis=1).copy() if columns else pd.DataFrame())


def _pandas(columns: Sequence[Column], rows: int | None = None) -> Any:
    import pandas as pd

    index = None if rows is None else pd.RangeIndex(rows)
    frame = pd.DataFrame({k: column.array() for k, column in enumerate(columns)}, index, copy=True)
    return frame.set_axis([column.name for column in columns], axis=1)


def _renames(own: Sequence[str], results: Sequence[Column]) -> dict[str, str]:
    """New names for the input's columns that a result's name would hide."""
    ours = {column.name for column in results}
    taken, renames = ours | set(own), {}
    for name in filter(ours.__contains__, own):
        new, attempt = f"input_{name}", 1
        while new in taken:
            attempt += 1
            new = f"input_{name}_{attempt}"
        taken.add(new)
        renames[name] = new
    return renames
