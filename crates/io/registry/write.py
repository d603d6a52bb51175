"""Writes `systems.zip`, the table of coordinate systems, from the database of the PROJ that pyproj uses.

Run it again to follow a new release of the EPSG dataset: `python crates/io/registry/write.py`.

The entry `AUTHORITY/N` of the archive lists the codes from 100 N to 100 N + 99, one a line, with tabs between
the code, a PROJ string, GDAL's WKT 1, ESRI's WKT, a `~` if that reads back as another system, and PROJJSON.
A form that cannot hold the system is empty.
The entry `names` leads from the gist of a name to its authority and code.
"""

import json
import math
import re
import warnings
import zipfile
from collections import defaultdict
from functools import cache
from pathlib import Path

import pyproj
from pyproj.crs import CoordinateOperation
from pyproj.database import get_codes, get_database_metadata, query_crs_info
from pyproj.exceptions import CRSError, ProjError

HELMERT = ("Geocentric translations (", "Position Vector transformation (", "Coordinate Frame rotation (")
USAGE = ("$schema", "scope", "area", "bbox", "usages", "remarks")


def gist(name: str) -> str:
    """As `gist` in `src/crs/definition.rs`."""
    words = [
        word for word in re.split(r"[\W_]", name.lower()) if word not in ("d", "gcs", "datum", "ensemble")
    ]
    return "".join(word[2:] if len(word) == 4 and word.startswith("19") else word for word in words)


@cache
def shifts() -> dict[str, list[tuple[CoordinateOperation, float]]]:
    """For each geographic system's name, its shifts to WGS 84 that need no grid, with their accuracy in metres."""
    found = defaultdict(list)
    # Of equally good shifts the first is chosen, and a higher code is usually a later survey.
    for code in sorted(get_codes("EPSG", "TRANSFORMATION"), key=int, reverse=True):
        operation = CoordinateOperation.from_epsg(code)
        about = operation.to_json_dict()
        if operation.method_name.startswith(HELMERT) and about["target_crs"]["name"] == "WGS 84":
            accuracy = operation.accuracy if operation.accuracy >= 0 else math.inf
            found[about["source_crs"]["name"]].append((operation, accuracy))
    return found


def towgs84(operation: CoordinateOperation) -> list[float]:
    """The parameters in metres, arc seconds and parts per million, with the rotations of a position vector.

    pyproj's property of this name gives them in the units and with the signs of the registry.
    """
    turn = math.degrees(3600) * (-1 if operation.method_name.startswith("Coordinate Frame") else 1)
    sizes = {"linear": 1, "angular": turn, "scale": 1e6}
    return [it.value * it.unit_conversion_factor * sizes[it.unit_category] + 0.0 for it in operation.params]


def shift(crs: pyproj.CRS) -> str:
    """The shift that covers most of the system's area, and the most accurate of those that nearly do."""

    def covered(operation: CoordinateOperation) -> float:
        a, b = operation.area_of_use, crs.area_of_use or operation.area_of_use
        spans = [(it.west, it.east + 360 * (it.east < it.west)) for it in (a, b)]
        across = max(
            min(spans[0][1] + turn, spans[1][1]) - max(spans[0][0] + turn, spans[1][0])
            for turn in (-360, 0, 360)
        )
        return max(0, across) * max(0, min(a.north, b.north) - max(a.south, b.south))

    # A system such as "NTF (Paris)" shares the shift of "NTF".
    name = crs.geodetic_crs.name
    candidates = shifts().get(name.split(" (")[0], [])
    if not candidates:
        return ""
    most = max(covered(operation) for operation, _ in candidates)
    best, _ = min((it for it in candidates if covered(it[0]) >= 0.9 * most), key=lambda it: it[1])
    return " +towgs84=" + ",".join(f"{value:.10g}" for value in towgs84(best))


def proj_string(crs: pyproj.CRS) -> str:
    flat = crs.sub_crs_list[0] if crs.is_compound else crs
    if not (flat.is_geographic or flat.is_projected):
        return ""
    try:
        text = re.sub(r" \+(type|no_defs|vunits|vto_meter)\S*", "", flat.to_proj4())
    except CRSError:
        return ""
    text = text.replace("+datum=NAD27", "+ellps=clrk66")
    # These projections are on a sphere that stands in for the datum's ellipsoid, and no shift applies to it.
    is_stand_in = "+R_A" in text or ("+R=" in text and flat.ellipsoid.inverse_flattening)
    return text if is_stand_in or "+datum=" in text or "+nadgrids" in text else text + shift(flat)


def wkt(crs: pyproj.CRS, version: str) -> str:
    try:
        return crs.to_wkt(version, output_axis_rule=True if version == "WKT1_GDAL" else None)
    except CRSError:
        return ""


def meaning(crs: pyproj.CRS) -> tuple[object, ...]:
    """What decides the place of a coordinate, apart from the datum: the projection, and any third axis."""
    flat = crs.sub_crs_list[0] if crs.is_compound else crs
    try:
        parts = [part.partition("=") for part in flat.to_proj4().split()]
    except CRSError:
        projection = flat.coordinate_operation
        parts = [(it.code, "", str(it.value)) for it in projection.params] if projection else []
        parts.append((projection.method_code if projection else "", "", ""))
    numbers = {
        key: f"{float(value):.9g}" if re.fullmatch(r"-?[\d.]+", value) else value
        for key, _, value in parts
        if key not in ("+datum", "+ellps", "+towgs84", "+a", "+b", "+rf", "+R", "+vunits", "+vto_meter")
    }
    figure = flat.ellipsoid and (
        round(flat.ellipsoid.semi_major_metre, 2),
        round(flat.ellipsoid.semi_minor_metre, 2),
    )
    return numbers, figure, len(crs.axis_info), crs.is_compound


def projects_alike(read: pyproj.CRS, crs: pyproj.CRS) -> bool:
    """Whether other parameters, as of Mercator's two variants, put the corners of the area within a centimetre."""
    area = crs.area_of_use
    if not area or not crs.is_projected or len(read.axis_info) != len(crs.axis_info):
        return False
    ours, theirs = pyproj.Proj(crs), pyproj.Proj(read)
    corners = [(area.west, area.south), (area.east, area.north)]
    return all(math.dist(ours(*corner), theirs(*corner)) < 0.01 for corner in corners)


def is_exact(spelling: str, crs: pyproj.CRS) -> bool:
    """Whether PROJ reads a spelling back as the same system."""
    if not spelling or not (crs.is_geographic or crs.is_projected):
        return True
    try:
        read = pyproj.CRS(spelling)
        return meaning(read) == meaning(crs) or projects_alike(read, crs)
    except (CRSError, ProjError):
        return False


def main() -> None:
    warnings.simplefilter("ignore")
    entries: defaultdict[str, list[str]] = defaultdict(list)
    names = []
    for authority in ("EPSG", "ESRI"):
        for info in sorted(
            query_crs_info(authority, allow_deprecated=True), key=lambda info: info.code.zfill(9)
        ):
            if not info.code.isdigit():
                continue
            crs = pyproj.CRS.from_authority(authority, info.code)
            esri = wkt(crs, "WKT1_ESRI")
            document = {key: value for key, value in crs.to_json_dict().items() if key not in USAGE}
            forms = [
                proj_string(crs),
                wkt(crs, "WKT1_GDAL"),
                esri,
                "" if is_exact(esri, crs) else "~",
                json.dumps(document, separators=(",", ":")),
            ]
            entries[f"{authority}/{int(info.code) // 100}"].append("\t".join([info.code, *forms]) + "\n")
            if info.type.name in ("GEOGRAPHIC_2D_CRS", "GEOGRAPHIC_3D_CRS", "PROJECTED_CRS", "COMPOUND_CRS"):
                esri_name = " ".join(re.findall(r'(?:^\w+|VERTCS)\["([^"]*)"', esri))
                for key in sorted({gist(crs.name), gist(esri_name)} - {""}):
                    names.append(
                        ((len(crs.axis_info) > 2, info.deprecated), f"\n{key}\t{authority}:{info.code}")
                    )
    # The first line with a name is tried first.
    entries["names"] = [line for _, line in sorted(names, key=lambda name: name[0])]
    entries["version"] = [f"{key} {get_database_metadata(key)}\n" for key in ("EPSG.VERSION", "ESRI.VERSION")]
    with zipfile.ZipFile(Path(__file__).with_name("systems.zip"), "w") as archive:
        for name, lines in entries.items():
            archive.writestr(zipfile.ZipInfo(name), "".join(lines), zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    main()
