"""The program's legends as named styles of a layer. The classes, colours and marks are all the program's."""

from __future__ import annotations

import math
from typing import ClassVar

from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsRasterRenderer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .program import Json

NO_VALUE = "#ffffff"
OUTLINE = "#8c8c8c"
# Beyond so many features, outlines would hide the colours.
MOST_OUTLINED = 5000


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer of results once QGIS has loaded it."""

    # QGIS does not keep the Python half of a post-processor alive.
    waiting: ClassVar[list[Styler]] = []

    def __init__(self, done: Json) -> None:
        super().__init__()
        self.done = done
        Styler.waiting.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, _: QgsProcessingFeedback
    ) -> None:
        apply(layer, self.done)
        project = context.project()
        node = project.layerTreeRoot().findLayer(layer) if project is not None else None
        if node is not None:
            # The node counts as open already, so only a change makes the panel show the new legend.
            node.setExpanded(False)
            node.setExpanded(True)
        if self in Styler.waiting:
            Styler.waiting.remove(self)


def apply(layer: QgsMapLayer, done: Json) -> None:
    """Gives the layer a style for each map of the run's last event, and shows the first."""
    if isinstance(layer, QgsRasterLayer):
        renderers = [_raster_renderer(layer, style) for style in done["styles"]]
    elif layer.isSpatial() and len(layer.fields()) >= len(done["columns"]):
        # The results come last, and a format such as the Shapefile cuts their names.
        fields = dict(zip(reversed(done["columns"]), reversed(layer.fields().names())))
        renderers = [_vector_renderer(layer, style, fields) for style in done["styles"]]
    else:
        return
    manager = layer.styleManager()
    unstyled = manager.currentStyle()
    titles = []
    for style, renderer in zip(done["styles"], renderers):
        if renderer is not None:
            layer.setRenderer(renderer)
            manager.addStyleFromLayer(style["title"])
            titles.append(style["title"])
    if titles:
        manager.setCurrentStyle(titles[0])
        manager.removeStyle(unstyled)
        layer.triggerRepaint()


def _vector_renderer(layer: QgsVectorLayer, style: Json, fields: dict[str, str]) -> QgsRuleBasedRenderer:
    value = QgsExpression.quotedColumnRef(fields[style["column"]])
    test = style["test"]
    is_muted = test and f"{QgsExpression.quotedColumnRef(fields[test['column']])} IS 0"
    root = _rule(None, "", "")
    # This rule only puts the title in the legend.
    root.appendChild(_rule(None, "FALSE", style["title"]))
    conditions = _conditions(value, style["classes"])
    for group, condition in reversed(list(zip(style["classes"], conditions))):
        shown = f"{condition} AND NOT ({is_muted})" if test else condition
        root.appendChild(_rule(_symbol(layer, group["colour"], 1), shown, group["label"]))
    if test:
        words = _muted_label(test)
        root.appendChild(
            _rule(_symbol(layer, test["colour"], 0), f"{value} IS NOT NULL AND {is_muted}", words)
        )
    root.appendChild(_rule(_symbol(layer, NO_VALUE, 0), f"{value} IS NULL", "no value"))
    return QgsRuleBasedRenderer(root)


def _muted_label(test: Json) -> str:
    return "not significant" + (" (unchecked)" if test["is_unchecked"] else "")


def _rule(symbol: QgsSymbol | None, condition: str, label: str) -> QgsRuleBasedRenderer.Rule:
    # QGIS 3.44 corrupts its memory when it deletes a rule that Python made, but not a copy of one.
    return QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label).clone()


def _conditions(value: str, classes: list[Json]) -> list[str]:
    conditions = []
    lower = None
    for group in classes:
        if "equal" in group:
            conditions.append(f"{value} = {QgsExpression.quotedString(group['equal'])}")
            continue
        bounds = [(">", lower), ("<=", group["up_to"])]
        limits = [f"{value} {sign} {bound!r}" for sign, bound in bounds if bound is not None]
        conditions.append(" AND ".join(limits) or f"{value} IS NOT NULL")
        lower = group["up_to"]
    return conditions


def _symbol(layer: QgsVectorLayer, colour: str, level: int) -> QgsSymbol:
    """A symbol for the layer's shapes. One of a higher level is drawn over the others."""
    is_dense = layer.featureCount() > MOST_OUTLINED
    is_outlined = colour == NO_VALUE or not is_dense
    outline = {"outline_color": OUTLINE if is_outlined else colour, "outline_width": "0.1"}
    if layer.geometryType() == Qgis.GeometryType.Polygon:
        symbol = QgsFillSymbol.createSimple({"color": colour, **outline})
    elif layer.geometryType() == Qgis.GeometryType.Line:
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": "0.5" if is_dense else "0.9"})
    else:
        symbol = QgsMarkerSymbol.createSimple(
            {"color": colour, "size": "1" if is_dense else "2.4", **outline}
        )
    symbol.symbolLayer(0).setRenderingPass(level)
    return symbol


def _raster_renderer(layer: QgsRasterLayer, style: Json) -> QgsRasterRenderer | None:
    provider = layer.dataProvider()
    bands = {provider.bandDescription(band): band for band in range(1, layer.bandCount() + 1)}
    classes = style["classes"]
    test = style["test"]
    # A surface has bands for only some of the results, and none for text.
    if style["column"] not in bands:
        return None
    if test:
        # A style reads one band, so the program has numbered each cell's class, with 0 for a muted one.
        numbered = enumerate([{"colour": test["colour"], "label": _muted_label(test)}, *classes])
        return _palette(layer, bands[test["column"]], list(numbered)[::-1])
    if "up_to" in classes[0]:
        return QgsSingleBandPseudoColorRenderer(provider, bands[style["column"]], _shader(classes))
    if all(group["equal"].isdecimal() for group in classes):
        return _palette(layer, bands[style["column"]], [(int(group["equal"]), group) for group in classes])
    return None


def _palette(layer: QgsRasterLayer, band: int, classes: list[tuple[int, Json]]) -> QgsPalettedRasterRenderer:
    colours = [
        QgsPalettedRasterRenderer.Class(value, QColor(it["colour"]), it["label"]) for value, it in classes
    ]
    return QgsPalettedRasterRenderer(layer.dataProvider(), band, colours)


def _shader(classes: list[Json]) -> QgsRasterShader:
    def item(group: Json) -> QgsColorRampShader.ColorRampItem:
        end = math.inf if group["up_to"] is None else group["up_to"]
        return QgsColorRampShader.ColorRampItem(end, QColor(group["colour"]), group["label"])

    ramp = QgsColorRampShader()
    ramp.setColorRampType(Qgis.ShaderInterpolationMethod.Discrete)
    ramp.setColorRampItemList([item(group) for group in classes])
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    return shader
