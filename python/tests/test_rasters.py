"""Rasters as files and as arrays, in and out."""

import pickle
import re
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import geoweight

ROOT = Path(__file__).parents[2]
ELEVATION = ROOT / "examples/elevation.tif"
pytestmark = pytest.mark.filterwarnings("ignore::geoweight.GeoweightWarning")


@pytest.fixture
def fit() -> geoweight.Result:
    return geoweight.gwr("rain ~ elev", pd.read_csv(ROOT / "examples/gauges.csv"), raster={"elev": ELEVATION})


def test_the_manual_runs() -> None:
    shutil.copytree(ROOT / "examples", "examples")
    names: dict[str, geoweight.Raster] = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/rasters.md").read_text(), re.DOTALL):
        exec(block, names)  # noqa: S102
    assert names["rain"].values.shape == (100, 140)
    assert names["rain"].geotransform == (400_000, 500, 0, 5_050_000, 0, -500)
    assert Path("rain.tif").exists()


def test_a_frame_gets_the_sampled_column(fit: geoweight.Result) -> None:
    frame = fit.to_frame()
    assert list(frame.columns[:4]) == ["lon", "lat", "rain", "elev"]
    np.testing.assert_array_equal(geoweight.gwr("rain ~ elev", frame.iloc[:, :4])["fitted"], fit["fitted"])
    again = fit.predict(frame[["lon", "lat"]], raster={"elev": ELEVATION})
    np.testing.assert_allclose(again["prediction"], fit["fitted"])


def test_an_array_gives_the_predictions_at_its_centres(fit: geoweight.Result) -> None:
    heights = np.ma.masked_equal([[100, 200, 300], [400, -1, 600]], -1)
    raster = geoweight.Raster(heights, (430_000, 1000, 0, 5_030_000, 0, -1000), 32610)
    surface = fit.predict(raster={"elev": raster})
    x, y = np.meshgrid([430_500, 431_500, 432_500], [5_029_500, 5_028_500])
    points = geopandas.points_from_xy(x.ravel(), y.ravel(), crs=32610)
    expected = fit.predict(geopandas.GeoDataFrame({"elev": raster.values.ravel()}, geometry=points))
    for name in ["prediction", "prediction_se", "extrapolated", "beta_elev"]:
        np.testing.assert_allclose(surface.to_raster(name).values, expected[name].reshape(2, 3))
    assert np.isnan(surface.to_raster().values[1, 1])
    assert surface.to_frame().crs == 32610
    assert fit.predict(grid=raster).to_raster("beta_elev").geotransform == raster.geotransform

    copy = pickle.loads(pickle.dumps(surface))
    np.testing.assert_array_equal(copy.to_raster().values, surface.to_raster().values)
    assert copy.plot("prediction").svg == surface.plot("prediction").svg


def test_a_mask_may_be_a_frame(fit: geoweight.Result) -> None:
    basin = geopandas.read_file(ROOT / "examples/basin.geojson")
    whole = fit.predict(grid=ELEVATION).to_frame()
    inside = whole[whole.within(basin.segmentize(1e-3).to_crs(32610).geometry[0])]
    for mask in [basin, basin.geometry]:
        np.testing.assert_allclose(fit.predict(grid=ELEVATION, mask=mask)["beta_elev"], inside["beta_elev"])
    part = fit.predict(grid=0.1, extent=(-124.2, 45.2, -123.9, 45.4)).to_raster("beta_elev")
    assert part.values.shape == (2, 3)


def test_a_large_surface_goes_straight_to_its_file(
    fit: geoweight.Result, monkeypatch: pytest.MonkeyPatch
) -> None:
    held = fit.predict(raster={"elev": ELEVATION}, output="held.tif")
    monkeypatch.setattr(geoweight._run, "HELD_CELLS", 1000)
    streamed = fit.predict(raster={"elev": ELEVATION}, output="streamed.tif")
    assert Path("held.tif").read_bytes() == Path("streamed.tif").read_bytes()
    assert streamed.summary() == held.summary()
    with pytest.raises(KeyError, match="straight to its file"):
        streamed.to_raster()


def test_refusals(fit: geoweight.Result) -> None:
    with pytest.raises(ValueError, match="needs places"):
        fit.predict()
    with pytest.raises(TypeError, match="takes a dict"):
        fit.predict(raster="elevation.tif")
    with pytest.raises(TypeError, match="geoweight.Raster, not ndarray"):
        fit.predict(raster={"elev": np.ones((2, 2))})
    with pytest.raises(ValueError, match="not on a grid"):
        fit.to_raster("fitted")
    with pytest.raises(ValueError, match="rows and columns"):
        geoweight.Raster([1, 2], (0, 1, 0, 0, 0, -1))
    with pytest.raises(ValueError, match="no size"):
        fit.predict(grid=geoweight.Raster([[1]], (0, 0, 0, 0, 0, -1)))
