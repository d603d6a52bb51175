"""What an Arrow table or a Polars frame says of its geometry and its index."""

import json
import struct
from typing import Any, NamedTuple

PARTS = {
    "point": (1, None),
    "linestring": (2, None),
    "polygon": (3, None),
    "multipoint": (4, "point"),
    "multilinestring": (5, "linestring"),
    "multipolygon": (6, "polygon"),
}
"""For each of GeoArrow's encodings, its code in well-known binary and the encoding of its parts."""


class Declared(NamedTuple):
    encoding: str
    """`wkb`, or one of `PARTS`."""
    crs: str | None


def _extensions(table: Any) -> list[tuple[str, str, Any]]:
    """Each column's name, and the name and the metadata of its extension type."""
    if isinstance(table.schema, dict):
        types = [(name, it) for name, it in table.schema.items() if hasattr(it, "ext_name")]
        return [(name, it.ext_name(), it.ext_metadata()) for name, it in types]
    found = []
    for field in table.schema:
        about = field.metadata or {}
        if hasattr(field.type, "__arrow_ext_serialize__"):
            found.append((field.name, field.type.extension_name, field.type.__arrow_ext_serialize__()))
        elif kind := about.get(b"ARROW:extension:name"):
            found.append((field.name, kind.decode(), about.get(b"ARROW:extension:metadata")))
    return found


def declared_geometry(table: Any) -> dict[str, Declared]:
    """The columns of geometry that GeoParquet's metadata or GeoArrow's types name, the main one first."""
    geo = json.loads((getattr(table.schema, "metadata", None) or {}).get(b"geo", "{}"))
    found = {
        name: (it["encoding"], it.get("crs", "OGC:CRS84")) for name, it in geo.get("columns", {}).items()
    }
    for name, kind, about in _extensions(table):
        if kind.startswith("geoarrow."):
            found.setdefault(name, (kind.removeprefix("geoarrow."), json.loads(about or "{}").get("crs")))
    main = geo.get("primary_column", "geometry")
    names = table.schema.names() if callable(table.schema.names) else table.schema.names
    return {
        name: Declared(encoding.lower(), json.dumps(crs) if isinstance(crs, dict) else crs)
        for name, (encoding, crs) in sorted(found.items(), key=lambda entry: entry[0] != main)
        if name in names and encoding.lower() in ("wkb", *PARTS)
    }


def is_box(name: str, dtype: Any) -> bool:
    """Whether a column is GeoParquet's box round each geometry, which only serves to search the file."""
    edges = {field.name for field in getattr(dtype, "fields", [])}
    return name.endswith("bbox") and edges >= {"xmin", "ymin", "xmax", "ymax"}


def index_columns(table: Any) -> list[str]:
    """The columns that hold the index of the pandas frame that a table was made of."""
    listed = (getattr(table.schema, "pandas_metadata", None) or {}).get("index_columns", [])
    return [name for name in [*listed, "__index_level_0__"] if isinstance(name, str)]


def well_known_binary(column: Any, encoding: str) -> list[bytes | None]:
    if hasattr(column, "to_pylist"):
        shapes = [it for chunk in column.chunks for it in getattr(chunk, "storage", chunk).to_pylist()]
    else:
        shapes = (column.ext.storage() if hasattr(column.dtype, "ext_name") else column).to_list()
    return shapes if encoding == "wkb" else [None if it is None else _shape(it, encoding) for it in shapes]


def _shape(nested: Any, encoding: str) -> bytes:
    code, part = PARTS[encoding]
    vertex = nested
    while isinstance(vertex, list) and vertex and not isinstance(vertex[0], float):
        vertex = vertex[0]
    axes = vertex if isinstance(vertex, dict) else "xyzm"[: len(vertex)]
    head = struct.pack("<BI", 1, code + 1000 * ("z" in axes) + 2000 * ("m" in axes))
    if part:
        return head + struct.pack("<I", len(nested)) + b"".join(_shape(it, part) for it in nested)
    return head + _coordinates(nested, code - 1)


def _coordinates(nested: Any, depth: int) -> bytes:
    if depth:
        return struct.pack("<I", len(nested)) + b"".join(_coordinates(it, depth - 1) for it in nested)
    values = list(nested.values()) if isinstance(nested, dict) else nested
    return struct.pack(f"<{len(values)}d", *values)
