"""What the styles draw, against the values in the layer."""

from collections.abc import Callable
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtGui import QColor
from support import MODEL, Ran, legend_of_each, values_of

Run = Callable[..., Ran]


def test_each_term_is_coloured_by_its_sign_where_random_fields_confirm_it(
    run: Run, counties: QgsVectorLayer
) -> None:
    layer = run("gwr", INPUT=counties, **MODEL).layer
    labels = set()
    for term in MODEL["PREDICTORS"]:
        assert layer.styleManager().setCurrentStyle(f"Estimate: {term}")
        rows = zip(
            legend_of_each(layer), values_of(layer, f"beta_{term}"), values_of(layer, f"confirmed_{term}")
        )
        for (label, colour), value, is_confirmed in rows:
            labels.add(label)
            assert (label == "not significant") == (not is_confirmed)
            if is_confirmed:
                assert (QColor(colour).red() > QColor(colour).blue()) == (value > 0)
    assert "not significant" in labels and len(labels) > 2


def test_unchecked_marks_say_so(run: Run, counties: QgsVectorLayer) -> None:
    ran = run("gwr", INPUT=counties, **MODEL, AUTOREGRESSIVE=5)
    ran.layer.styleManager().setCurrentStyle("Estimate: PctBlack")
    assert "not significant (unchecked)" in dict(legend_of_each(ran.layer))
    assert "“Errors and intervals: errors” = total" in ran.log


@pytest.mark.parametrize("file", ["out.shp", "out.gpkg", "out.geojson"])
def test_a_file_is_styled_whatever_it_calls_the_fields(
    file: str, run: Run, counties: QgsVectorLayer, tmp_path: Path
) -> None:
    values = {"INPUT": counties, **MODEL, "BANDWIDTH": "adaptive:90"}
    layer = run("gwr", **values, OUTPUT=str(tmp_path / file)).layer
    assert legend_of_each(layer) == legend_of_each(run("gwr", **values).layer)


def test_a_column_of_names_has_a_colour_for_each(run: Run, counties: QgsVectorLayer) -> None:
    layer = run("pca", INPUT=counties, VARS=MODEL["PREDICTORS"], BANDWIDTH="adaptive:40").layer
    assert layer.styleManager().setCurrentStyle("Winning variable: PC1")
    assert [label for label, _ in legend_of_each(layer)] == values_of(layer, "winner_1")


@pytest.mark.parametrize("title", ["Estimate: PctRural", "Standard error: PctFB"], ids=["tested", "untested"])
def test_a_raster_has_the_colours_of_the_same_cells_as_points(
    title: str, run: Run, counties: QgsVectorLayer
) -> None:
    values = {"INPUT": counties, **MODEL, "GRID": 20000, "MASK": counties}
    raster = run("gwr", **values).layer
    points = run("gwr", **values, OUTPUT_RASTER=None).layer
    assert raster.styleManager().setCurrentStyle(title) and points.styleManager().setCurrentStyle(title)
    picture = raster.renderer().block(1, raster.extent(), raster.width(), raster.height()).image()
    cells = [picture.pixelColor(x, y) for y in range(raster.height()) for x in range(raster.width())]
    colours = [cell.name() for cell in cells if cell.alpha() > 0]
    assert colours == [colour for _, colour in legend_of_each(points)]
    assert len(set(colours)) > 1


def test_each_model_of_a_comparison_is_muted_by_its_own_marks(run: Run, counties: QgsVectorLayer) -> None:
    layer = run("compare", INPUT=counties, **MODEL, FOLDS=0).layer
    for model, marks in [("GWR", "gwr_confirmed_PctFB"), ("SVC", "svc_significant_PctFB")]:
        assert layer.styleManager().setCurrentStyle(f"PctFB: {model}"), layer.styleManager().styles()
        is_shown = [label != "not significant" for label, _ in legend_of_each(layer)]
        assert is_shown == values_of(layer, marks)


def test_the_options_of_the_reports_maps_hold_for_the_styles(run: Run, counties: QgsVectorLayer) -> None:
    look = {"BREAKS": "1,3", "LABELS": "PctFB=Born abroad", "PALETTE": "Greens", "REPORT": "TEMPORARY_OUTPUT"}
    layer = run("gwr", INPUT=counties, **MODEL, **look).layer
    assert layer.styleManager().currentStyle() == "Estimate: Born abroad"
    rules = layer.renderer().rootRule().children()[1:4]
    assert [rule.label() for rule in rules] == ["over 3", "1 to 3", "up to 1"]
    assert all(rule.symbol().color().green() > rule.symbol().color().red() for rule in rules)
