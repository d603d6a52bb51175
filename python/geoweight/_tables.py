"""The user's table, whatever library it is from: its columns go to Rust, and results come back beside them.

pandas and Narwhals are imported where they are needed, so that the command line starts quickly.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrow import declared_geometry, index_columns, is_box, well_known_binary
from ._cells import Column, integers, reals
from ._kinds import NO_VARIABLES, Meaning, of_numbers, of_objects, restored

Geometry = list[bytes | None] | NDArray[np.float64] | None
OBJECTS = {"boolean": "boolean", "integer": "Int64", "floating": "Float64", "mixed-integer-float": "Float64"}
"""The dtypes for columns of Python objects. Others go as text, in which Rust finds any numbers."""


class Table(ABC):
    """Rows that later changes to the user's object do not reach."""

    @abstractmethod
    def layer(self) -> _native.Layer:
        """Every column, and the geometry."""

    @abstractmethod
    def beside(self, results: Sequence[Column]) -> Any:
        """A new frame of these rows, with the results after their own columns."""

    def index(self) -> Any:
        """The pandas index of the rows, where they have one."""
        return None


class Frame(Table):
    """A table in Python's memory. `points` stand in for its geometry, where they are given."""

    names: list[str]
    rows: int
    has_geometry: bool
    points: NDArray[np.float64] | None = None
    crs: str | None = None
    """The system that a job has settled on, which may have come from an option."""
    aside: Collection[str] = ()
    """The columns that only index the rows."""
    labels: Collection[str] = ()
    """The columns of text that are not to be taken for numbers."""
    extras: tuple[Column, ...] = ()
    """Columns that were given to options, such as `weights`. They follow those that have `names`."""

    @abstractmethod
    def typed_column(self, position: int) -> tuple[Column, Meaning]: ...

    def column(self, position: int) -> Column:
        return self.typed_column(position)[0]

    @abstractmethod
    def is_variable(self, position: int) -> bool:
        """Whether a column's type is one that a model could use."""

    def hide(self, names: Collection[str]) -> None:
        """Keeps some columns from Rust. They still come back beside the results."""
        self.names = [name for name in self.names if name not in names]

    def attach(self, keyword: str, values: Any) -> str:
        """Takes the values that an option was given in place of a column's name, and returns a name for them."""
        if np.ndim(values) != 1 or len(values) != self.rows:
            raise ValueError(
                f"`{keyword}` must be a column's name, or one value for each of the {self.rows} rows"
            )
        given = _arrays({keyword: values}).column(0)
        if _is(values, "pandas", "Series") and isinstance(self, PandasFrame):
            _check_index(keyword, values, "the data", self.frame)
        own = getattr(values, "name", None)
        if own in self.names and _are_equal(self.column(self.names.index(own)), given):
            return str(own)
        name = keyword
        while name.lower() in map(str.lower, self.names):
            name += "_"
        self.extras += (given._replace(name=name),)
        return name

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
        columns, meanings = [], []
        for column, meaning in [*map(self.typed_column, chosen), *((it, Meaning()) for it in self.extras)]:
            kind = "label" if column.name in self.labels else meaning.kind
            columns.append(column)
            meanings.append(Meaning(kind, column.name in self.aside, meaning.crs))
        return _native.Layer([*columns], geometry, crs or self.crs, orders, [*meanings])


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

    def typed_column(self, position: int) -> tuple[Column, Meaning]:
        from pandas.api.types import infer_dtype

        name, series = self.names[position], self.frame.iloc[:, self.positions[position]]
        if series.dtype.name == "geometry":
            crs = None if series.array.crs is None else series.array.crs.to_wkt()
            return Column(name, "text", _as_text(series.array)), Meaning("geometry", crs=crs)
        if series.dtype == object:
            # Integers may be too large for any dtype.
            with suppress(OverflowError, TypeError):
                series = series.astype(OBJECTS.get(infer_dtype(series), object))
        dtype = getattr(series.dtype, "numpy_dtype", getattr(series.dtype, "subtype", series.dtype))
        if series.dtype.kind == "f":
            return of_numbers(
                Column(name, "real", reals(series.to_numpy(np.float64, na_value=np.nan))), dtype
            )
        missing = series.isna().to_numpy()
        if series.dtype.kind in "iub":
            whole = np.uint64 if series.dtype.kind == "u" else np.int64
            values = series.to_numpy(whole, na_value=False if series.dtype.kind == "b" else 0)
            return of_numbers(integers(name, values, missing), dtype)
        return of_objects(name, series.tolist(), missing)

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

    def is_variable(self, position: int) -> bool:
        series = self.frame.iloc[:, self.positions[position]]
        first = series.dropna()[:1].tolist() if series.dtype.kind == "O" else []
        kind = of_objects("", first, np.zeros(len(first), bool))[1].kind
        return series.dtype.name != "geometry" and kind not in NO_VARIABLES

    def hide(self, names: Collection[str]) -> None:
        self.positions = [k for k, name in zip(self.positions, self.names, strict=True) if name not in names]
        super().hide(names)

    def index(self) -> Any:
        return self.frame.index

    def label(self, row: int) -> str | None:
        return repr(self.frame.index[row : row + 1].tolist()[0]) if row < self.rows else None

    def is_categorical(self, position: int) -> bool:
        return bool(self.frame.dtypes.iloc[self.positions[position]] == "category")

    def order(self, position: int) -> Iterable[Any] | None:
        dtype = self.frame.dtypes.iloc[self.positions[position]]
        return dtype.categories.tolist() if self.is_categorical(position) and dtype.ordered else None

    def beside(self, results: Sequence[Column]) -> Any:
        import pandas as pd

        ours = _pandas([it.name for it in results], [it.array() for it in results], self.rows)
        ours = ours.set_axis(self.frame.index)
        joined = pd.concat([self.frame.rename(columns=_renames(self.names, results)), ours], axis=1)
        joined.attrs = self.frame.attrs
        return joined


class ColumnarFrame(Frame):
    """A Polars frame or an Arrow table. Its geometry is GeoArrow, or a column of well-known binary."""

    def __init__(self, native: Any) -> None:
        import narwhals as nw

        self.native = nw.from_native(native, eager_only=True).clone().to_native()
        self.declared = declared_geometry(self.native)
        schema = self._frame().schema
        self.shapes = next(iter(self.declared), "geometry" if schema.get("geometry") == nw.Binary else None)
        self.names = [name for name in schema if name != self.shapes and not is_box(name, schema[name])]
        self.aside = index_columns(self.native)
        self.rows = len(native)
        self.has_geometry = self.shapes is not None

    def _frame(self) -> Any:
        import narwhals as nw

        return nw.from_native(self.native, eager_only=True)

    def typed_column(self, position: int) -> tuple[Column, Meaning]:
        import narwhals as nw

        name = self.names[position]
        if declared := self.declared.get(name):
            shapes = well_known_binary(self.native[name], declared.encoding)
            cells = [None if shape is None else shape.hex() for shape in shapes]
            return Column(name, "text", cells), Meaning("geometry", crs=declared.crs)
        series = self._frame()[name]
        missing = series.is_null().to_numpy()
        if series.dtype == nw.Boolean:
            return of_numbers(integers(name, series.cast(nw.Int64).fill_null(0).to_numpy(), missing), bool)
        if series.dtype.is_integer():
            values = series.fill_null(0).to_numpy()
            return of_numbers(integers(name, values, missing), values.dtype)
        if series.dtype.is_float():
            column = Column(name, "real", reals(series.cast(nw.Float64).to_numpy()))
            return of_numbers(column, np.float64 if series.dtype == nw.Float64 else np.float32)
        return of_objects(name, series.to_list(), missing)

    def geometry(self) -> tuple[Geometry, str | None]:
        if self.shapes is None:
            return None, None
        encoding, crs = self.declared.get(self.shapes, ("wkb", None))
        return well_known_binary(self.native[self.shapes], encoding), crs

    def is_variable(self, position: int) -> bool:
        import narwhals as nw

        dtype = self._frame().schema[self.names[position]]
        return not (dtype.is_nested() or dtype == nw.Binary or self.names[position] in self.declared)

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
        cells = [Column(*column).inbound() for column, _ in columns]
        self._layer = _native.Layer([*cells], geometry, crs, [], [meaning for _, meaning in columns])

    def layer(self) -> _native.Layer:
        return self._layer

    def beside(self, results: Sequence[Column]) -> Any:
        own = [(Column(*column), Meaning(*meaning)) for column, meaning in self._layer.columns()]
        names = [column.name for column, _ in own]
        renames = _renames(names, results)
        names = [renames.get(name, name) for name in names] + [column.name for column in results]
        frame = _pandas(
            names, [_restored(*column) for column in own] + [column.array() for column in results]
        )
        shapes = self._layer.geometry()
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
    if type(data).__module__.startswith("dask"):
        raise TypeError(
            f"`{what}` is a Dask collection: fit it where it lies with `geoweight.cluster.gwr(formula, data, client)`, "
            "or bring it into memory with `.compute()`"
        )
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
    with suppress(KeyError, pyproj.exceptions.CRSError):
        return pyproj.CRS.from_authority(code["authority"], code["code"])
    return crs


def _is(value: object, module: str, name: str) -> bool:
    """`isinstance`, without importing a library that the user has not."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _arrays(arrays: Mapping[Any, Any]) -> Frame:
    """A matrix `x` gives the columns `x0`, `x1` and so on, unless it has only one."""
    import pandas as pd

    indexed = [(name, it) for name, it in arrays.items() if isinstance(it, pd.Series | pd.DataFrame)]
    for name, values in indexed[1:]:
        _check_index(name, values, f"`{indexed[0][0]}`", indexed[0][1])
    columns = []
    for name, values in arrays.items():
        if isinstance(values, pd.Series):
            columns.append(values.reset_index(drop=True).rename(name))
            continue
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


def _pandas(names: Sequence[str], arrays: Sequence[Any], rows: int | None = None) -> Any:
    import pandas as pd

    index = None if rows is None else pd.RangeIndex(rows)
    return pd.DataFrame(dict(enumerate(arrays)), index, copy=True).set_axis(list(names), axis=1)


def _restored(column: Column, meaning: Meaning) -> Any:
    if meaning.kind == "geometry":
        with suppress(ImportError):
            import geopandas

            return geopandas.GeoSeries.from_wkt(column.cells, crs=_crs(meaning.crs)).array
    return restored(column, meaning)


def _as_text(shapes: Any) -> list[str | None]:
    import shapely

    return list(shapely.to_wkb(np.asarray(shapes), hex=True, flavor="iso"))


def _are_equal(a: Column, b: Column) -> bool:
    return a.kind == b.kind and np.array_equal(a.array(), b.array(), equal_nan=a.kind != "text")


def _check_index(name: str, values: Any, other_name: str, other: Any) -> None:
    if not values.index.equals(other.index):
        raise ValueError(
            f"`{name}` and {other_name} have different indexes, so it is not plain which rows belong together; "
            "align them first, or pair them by position with `.to_numpy()`"
        )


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
