"""A map or a chart."""

from . import _native
from ._options import Path

LARGE = 1_000_000
"""A notebook gets a PNG instead of an SVG of more characters than this, which would slow the browser."""


class Figure:
    """A map or a chart of a result. A notebook shows it."""

    def __init__(self, figure: _native.Figure) -> None:
        self._figure = figure

    @property
    def svg(self) -> str:
        """The figure as an SVG document."""
        return self._figure.svg()

    def save(self, path: Path) -> None:
        """Write the figure as SVG, PNG or PDF, by the extension of `path`."""
        self._figure.save(path)

    def __repr__(self) -> str:
        return f"<geoweight.Figure {self._figure.name()}>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str | bytes]:
        svg = self.svg
        png = self._figure.png() if len(svg) > LARGE else None
        return {"image/png": png} if png else {"image/svg+xml": svg}
