"""The options of maps, as Rust takes them."""

import os
from collections.abc import Mapping
from typing import Any

from ._interface import values
from ._tables import frame_of

LOOK = ("labels", "palette", "breaks", "common_scale", "borders", "borders_layer", "map_width")
"""The keywords that a figure takes, whether it is drawn with the analysis or after it."""


def look_inbound(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that may be mappings or frames, as lists of pairs and as a layer."""
    converted: dict[str, Any] = {
        keyword: [[str(name), value] for name, value in options[keyword].items()]
        for keyword in ("labels", "breaks")
        if hasattr(options.get(keyword), "items")
    }
    borders = options.get("borders")
    if borders is not None and not isinstance(borders, str | os.PathLike):
        # A GeoSeries is geometry alone.
        frame = borders.to_frame() if hasattr(borders, "to_frame") else borders
        converted["borders"] = frame_of(frame, "borders").layer([])
    return converted


def drawing_values(method: str, look: Mapping[str, Any], **own: Any) -> dict[str, Any]:
    """The keywords of a method of a result, and its `own` arguments, by the names of their options."""
    for keyword in look:
        if keyword not in LOOK:
            raise TypeError(f"{method}() has no keyword {keyword!r}; those of maps are {', '.join(LOOK)}")
    # Every analysis has these options.
    return values("gwr", {**look, **look_inbound(look), **own})
