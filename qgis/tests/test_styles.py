"""What the styles draw, against the values in the layer."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtGui import QColor
from support import MODEL, Ran, legend_of_each, values_of

Run = Callable[..., Ran]


def check_colour(colour: QColor, value: float) -> None:
    assert (colour.red() > colour.blue()) == (value > 0)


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
                check_colour(QColor(colour), value)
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


def test_a_raster_fades_the_cells_that_are_not_significant(run: Run, counties: QgsVectorLayer) -> None:
    values = {"INPUT": counties, **MODEL, "GRID": 20000, "MASK": counties}
    layer = run("gwr", **values).layer
    points = run("gwr", **values, OUTPUT_RASTER=None).layer
    marks = iter(values_of(points, "confirmed_PctFB"))
    estimates = gdal.Open(layer.source()).ReadAsArray()[layer.renderer().inputBand() - 1]
    assert estimates[~np.isnan(estimates)].tolist() == values_of(points, "beta_PctFB")
    picture = layer.renderer().block(1, layer.extent(), layer.width(), layer.height()).image()
    opacities = set()
    for (row, column), value in np.ndenumerate(estimates):
        colour = picture.pixelColor(column, row)
        opacities.add(colour.alpha())
        if np.isnan(value):
            assert colour.alpha() == 0
        elif next(marks):
            assert colour.alpha() == 255
            check_colour(colour, value)
        else:
            assert 0 < colour.alpha() < 64
    assert len(opacities) == 3
