"""Maps on Matplotlib's axes."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import LogNorm

import geoweight

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")
FORMULA = "PctBach ~ PctFB + PctRural"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def fit():
    return geoweight.svc(FORMULA, geoweight.georgia())


def test_polygons_are_filled_where_significant_and_grey_elsewhere(fit):
    ax = pyplot.subplots()[1]
    assert fit.plot("PctFB", ax=ax) is ax
    grey, coloured = ax.collections
    is_marked = fit["significant_PctFB"] == 1
    assert 0 < is_marked.sum() < 159
    np.testing.assert_array_equal(coloured.get_array(), fit["beta_PctFB"][is_marked])
    assert len(grey.get_paths()) == 159 - is_marked.sum()
    np.testing.assert_allclose(ax.dataLim.extents, geoweight.georgia().total_bounds)
    assert "PctFB" in ax.get_title() and coloured.colorbar is not None


def test_the_usual_options_reach_matplotlib(fit):
    ax = fit.plot(
        "PctFB", cmap="magma", vmin=0, vmax=9, ec="black", alpha=0.5, legend=False, mute=False, title="T"
    )
    coloured = ax.collections[-1]
    assert (coloured.cmap.name, coloured.get_clim(), coloured.get_alpha()) == ("magma", (0, 9), 0.5)
    assert tuple(coloured.get_edgecolor()[0][:3]) == (0, 0, 0) and len(coloured.get_paths()) == 159
    assert (ax.get_title(), coloured.colorbar) == ("T", None)
    assert isinstance(fit.plot("se_PctFB", norm=LogNorm()).collections[-1].norm, LogNorm)
    assert tuple(fit.plot("PctFB", figsize=(3, 2)).figure.get_size_inches()) == (3, 2)


def test_the_options_of_maps_apply_and_labels_stay_text(fit):
    ax = fit.plot("PctFB", ax=pyplot.subplots()[1], labels={"PctFB": r"$\oops$"}, breaks={"PctFB": [1, 2]})
    ax.figure.canvas.draw()
    assert ax.get_title().endswith(r"$\oops$")
    assert list(ax.collections[-1].colorbar.get_ticks()) == [1, 2]
    with pytest.raises(TypeError, match="draw on the Axes"):
        fit.plot(ax=ax, borders=geoweight.georgia())


def test_each_axes_gets_a_term(fit):
    axes = fit.plot(ax=pyplot.subplots(2, 2)[1])
    assert [ax.get_title().split()[-1] for ax in axes.flat[:3]] == ["Intercept", "PctFB", "PctRural"]
    assert fit.plot(ax=pyplot.subplots()[1]).get_title().endswith("PctFB")
    with pytest.raises(ValueError, match="3 maps for 2 Axes"):
        fit.plot(ax=pyplot.subplots(2)[1])


def test_points_cells_classes_and_charts():
    table = pd.DataFrame(geoweight.georgia().drop(columns="geometry"))
    fit = geoweight.gwr(FORMULA, table, coords=("X", "Y"))
    dots = fit.plot("local_r2", markersize=7).collections[-1]
    np.testing.assert_array_equal(dots.get_offsets(), table[["X", "Y"]])
    assert list(dots.get_sizes()) == [7]
    surface = geoweight.gwr(FORMULA, table, coords=("X", "Y"), grid=20000)
    mesh = surface.plot("se_PctFB", ax=pyplot.subplots()[1]).collections[-1]
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), surface.to_raster("se_PctFB").values)
    classes = geoweight.autocorrelation("PctBach", table).plot("quadrant", mute=False).collections[-1]
    assert len(classes.colorbar.ax.get_yticklabels()) == 4
    assert len(fit.plot("criterion", ax=pyplot.subplots()[1]).images) == 1


def test_polygons_in_another_system_than_the_coordinates_become_dots():
    counties = geoweight.georgia().to_crs(3857)
    ax = geoweight.gwr(FORMULA, counties, coords=("X", "Y")).plot("local_r2", legend=False)
    np.testing.assert_array_equal(ax.collections[-1].get_offsets(), counties[["X", "Y"]])
