"""Maps on Matplotlib's axes. Their values, marks and default colours are the report's."""

import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._raster import Lattice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection
    from matplotlib.path import Path

USUAL_OPTIONS = {"cmap", "norm", "vmin", "vmax", "mute", "title", "legend", "legend_kwds", "figsize"}
USUAL_OPTIONS |= {"alpha", "edgecolor", "linewidth", "marker", "markersize", "s"}
"""Any of these asks for Matplotlib, even without `ax`."""


@dataclass(frozen=True)
class Recipe:
    """As the report's type of this name."""

    title: str
    subtitle: str
    values: NDArray[np.float64]
    is_muted: NDArray[np.bool_]
    muted_colour: str
    colours: list[str]
    range: list[float]
    cuts: list[float]
    classes: list[str]


@dataclass(frozen=True)
class Ground:
    """Where the rows are."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    is_geographic: bool
    shapes: list[bytes | None] | None
    lattice: Lattice | None


def draw(
    report: _native.Report,
    what: str | None,
    look: dict[str, Any],
    ground: Ground,
    ax: Any,
    style: Mapping[str, Any],
) -> Any:
    """Draws on `ax`: one Axes, several for a measure's maps, or None for a new figure. Returns it."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("`ax` and Matplotlib's options need Matplotlib: pip install matplotlib") from error
    style = dict(style)
    size = style.pop("figsize", None)
    if size is not None and ax is not None:
        raise TypeError("`figsize` is that of a new figure, so it does not go with `ax`")
    recipes = [_recipe(fields) for fields in report.recipes(what, look)]
    if ax is None:
        columns = math.ceil(math.sqrt(len(recipes) or 1))
        rows = math.ceil((len(recipes) or 1) / columns)
        ax = pyplot.subplots(rows, columns, figsize=size or (4.5 * columns, 4 * rows), layout="constrained")[
            1
        ]
    axes = list(np.ravel(ax))
    if not recipes:
        if style or len(axes) != 1:
            raise TypeError(f"{what!r} is a chart, which is shown as a picture on one Axes, with no options")
        _show_picture(report.figure(what, look), axes[0])
        return ax
    if what is None and len(axes) == 1:
        # Of a regression's estimates, that of the first slope says more than the intercept's.
        recipes = [next((it for it in recipes if not it.title.endswith("Intercept")), recipes[0])]
    if len(axes) < len(recipes):
        raise ValueError(f"there are {len(recipes)} maps for {len(axes)} Axes; give more, or name one term")
    for recipe, own in zip(recipes, axes, strict=False):
        _draw_map(recipe, ground, own, **style)
    for spare in axes[len(recipes) :]:
        spare.set_axis_off()
    return ax


def _recipe(fields: dict[str, Any]) -> Recipe:
    cells = {"values": np.frombuffer(fields["values"]), "is_muted": np.frombuffer(fields["is_muted"], bool)}
    return Recipe(**{**fields, **cells})


def _show_picture(figure: _native.Figure, ax: "Axes") -> None:
    from matplotlib.image import imread

    png = figure.png()
    if png is None:
        raise ValueError("this build was made without PNG, so a chart cannot go on an Axes")
    ax.imshow(imread(io.BytesIO(png)))
    ax.set_axis_off()


def _draw_map(
    recipe: Recipe,
    ground: Ground,
    ax: "Axes",
    *,
    title: str | None = None,
    mute: bool = True,
    legend: bool = True,
    legend_kwds: Mapping[str, Any] | None = None,
    **style: Any,
) -> None:
    style = _with_colours(recipe, style)
    is_muted = recipe.is_muted & mute
    coloured = _draw_rows(recipe, ground, ax, is_muted, style)
    # A degree of longitude shortens towards the poles.
    latitude = float(np.nanmean(ground.y)) if ground.is_geographic else 0.0
    ax.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.1))
    ax.set(xticks=[], yticks=[], frame_on=False)
    ax.set_title(recipe.title if title is None else title, parse_math=title is not None)
    if is_muted.any():
        ax.set_xlabel("Grey: not significant", fontsize="small")
    if legend:
        _draw_legend(recipe, ax, coloured, legend_kwds or {})


def _with_colours(recipe: Recipe, style: Mapping[str, Any]) -> dict[str, Any]:
    """The user's options, with the report's colours and scale where they give none."""
    from matplotlib import colormaps
    from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize

    style = dict(style)
    ends = [style.pop("vmin", None), style.pop("vmax", None)]
    if ends != [None, None] and (style.get("norm") is not None or recipe.cuts or recipe.classes):
        raise ValueError("`vmin` and `vmax` do not go with `norm`, `breaks` or a map of classes")
    cmap = style.get("cmap")
    style["cmap"] = ListedColormap(recipe.colours) if cmap is None else colormaps.get_cmap(cmap)
    if isinstance(style.get("norm"), Normalize):
        style["norm"].autoscale_None(np.ma.masked_invalid(recipe.values))
    if style.get("norm") is not None:
        return style
    if recipe.classes:
        style["norm"] = BoundaryNorm(np.arange(len(recipe.classes) + 1) - 0.5, style["cmap"].N)
    elif recipe.cuts:
        # Matplotlib needs two ends, so the open classes get one beyond every value.
        reach = np.nanmax(np.abs([*recipe.values, *recipe.cuts])) + 1
        style["norm"] = BoundaryNorm([-reach, *recipe.cuts, reach], style["cmap"].N)
    else:
        low, high = (own if end is None else end for end, own in zip(ends, recipe.range, strict=True))
        style["norm"] = Normalize(low, high)
    return style


def _draw_rows(
    recipe: Recipe, ground: Ground, ax: "Axes", is_muted: NDArray[np.bool_], style: dict[str, Any]
) -> "Collection":
    """Draws the muted rows and then the others, whose collection it returns."""
    from matplotlib.collections import PathCollection
    from matplotlib.colors import ListedColormap

    has_value = ~np.isnan(recipe.values)
    layers = [
        (
            has_value & is_muted,
            {**style, "cmap": ListedColormap([recipe.muted_colour]), "norm": None, "label": None},
        ),
        (has_value & ~is_muted, style),
    ]
    outlines = None if ground.lattice else _outlines(ground)
    drawn: list[Collection] = []
    for rows, options in layers:
        if ground.lattice:
            cells = ground.lattice.spread(np.where(rows, recipe.values, np.nan)).values
            drawn.append(ax.pcolormesh(*_corners(ground.lattice), cells, **{"rasterized": True, **options}))
        elif outlines:
            options = _with_defaults(options, edgecolor="white", linewidth=0.2)
            paths = [outlines[row] for row in np.flatnonzero(rows)]
            drawn.append(ax.add_collection(PathCollection(paths, array=recipe.values[rows], **options)))
        else:
            # Together the dots have about a third of the area of the usual Axes.
            size = options.pop("markersize", min(40, max(0.5, 25_000 / len(rows))))
            options = _with_defaults({"s": size, **options}, linewidth=0.5 if "marker" in options else 0)
            drawn.append(ax.scatter(ground.x[rows], ground.y[rows], c=recipe.values[rows], **options))
    ax.autoscale_view()
    return drawn[-1]


def _with_defaults(options: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """Matplotlib refuses a property under two of its names, such as `lw` and `linewidth`."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.collections import Collection

    return {**defaults, **normalize_kwargs(options, Collection)}


def _corners(lattice: Lattice) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    west, a, b, north, c, d = lattice.geotransform
    rows, columns = lattice.shape
    row, column = np.indices((rows + 1, columns + 1))
    return west + a * column + b * row, north + c * column + d * row


def _outlines(ground: Ground) -> "list[Path] | None":
    """Each row's polygons as one path; None where the rows are better drawn as dots, or Shapely is missing."""
    from matplotlib.path import Path

    try:
        import shapely
        from shapely.geometry.polygon import orient
    except ImportError:
        return None
    shapes = shapely.from_wkb(ground.shapes or [])
    if not (shapely.get_dimensions(shapes) == 2).any():
        return None
    # Columns of coordinates may be in another system than the geometry.
    if not shapely.intersects_xy(shapely.box(*shapely.total_bounds(shapes)), ground.x, ground.y).any():
        return None

    def outline(shape: Any) -> Path:
        # Holes are left open only if their rings turn the other way.
        parts = [
            orient(it) for it in shapely.get_parts(shape) if it.geom_type == "Polygon" and not it.is_empty
        ]
        rings = [Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(parts)]
        return Path.make_compound_path(*rings)

    return [outline(shape) for shape in shapes]


def _draw_legend(recipe: Recipe, ax: "Axes", coloured: "Collection", options: Mapping[str, Any]) -> None:
    low, high = coloured.norm.vmin, coloured.norm.vmax
    is_open = [
        low is not None and bool(np.nanmin(recipe.values) < low),
        high is not None and bool(np.nanmax(recipe.values) > high),
    ]
    extend = ["neither", "min", "max", "both"][is_open[0] + 2 * is_open[1]]
    bar = ax.figure.colorbar(coloured, ax=ax, **{"shrink": 0.8, "extend": extend, **options})
    if "label" not in options:
        bar.set_label(recipe.subtitle, fontsize="small", parse_math=False)
    if "ticks" not in options and recipe.classes:
        bar.set_ticks(range(len(recipe.classes)), labels=recipe.classes, parse_math=False)
    elif "ticks" not in options and recipe.cuts:
        bar.set_ticks(recipe.cuts)
