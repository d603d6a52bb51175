"""A Processing provider that runs the `geoweight` program. It holds no statistics."""

from .provider import Plugin


def classFactory(_interface: object) -> Plugin:
    """The name by which QGIS starts a plug-in."""
    return Plugin()
