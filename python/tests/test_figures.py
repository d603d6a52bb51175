"""The options of maps, with the analysis and after it."""

import pickle
from pathlib import Path
from typing import Any

import geopandas
import pytest

import geoweight

FORMULA = "PctBach ~ PctFB"


def test_a_result_draws_what_its_analysis_would_have(counties: geopandas.GeoDataFrame) -> None:
    look: dict[str, Any] = {
        "labels": {"PctFB": "Born abroad, 1990=100"},
        "palette": "PuOr",
        "breaks": {"PctFB": [1, 2.5], "Intercept": "quantiles:3"},
        "borders": counties.head(9).to_crs(4326).geometry,
    }
    result = geoweight.gwr(
        FORMULA, counties, bandwidth="adaptive:60", figures="with", only="main", figure_format="svg", **look
    )
    expected = Path("with/maps-estimate.svg").read_text(encoding="utf-8")
    assert all(part in expected for part in [">Born abroad, 1990=100<", ">2.5<", 'class="borders"'])

    result = pickle.loads(pickle.dumps(result))
    assert result.plot(**look).svg == expected
    result.figures("after", only=["estimate"], figure_format=["svg", "pdf"], **look)
    assert sorted(path.suffix for path in Path("after").iterdir()) == [".pdf", ".svg"]
    assert Path("after/maps-estimate.svg").read_text(encoding="utf-8") == expected
    result.report("page.html", **look)
    assert '"breaks":[1.0,2.5]' in Path("page.html").read_text(encoding="utf-8")

    figure = result.plot("local_r2", breaks=[0.31, 0.47])
    assert ">0.47<" in figure.svg
    figure.save("map.pdf")
    assert Path("map.pdf").read_bytes().startswith(b"%PDF-")


def test_what_is_unknown_is_refused(counties: geopandas.GeoDataFrame) -> None:
    result: Any = geoweight.gwr(FORMULA, counties, bandwidth="adaptive:60")
    with pytest.raises(ValueError, match="no term `age` to label; there are PctBach, Intercept, PctFB"):
        result.plot(labels={"age": "Age"})
    with pytest.raises(ValueError, match="the palettes are"):
        result.plot(palette="jet")
    with pytest.raises(TypeError, match="'kernel'"):
        result.report("page.html", kernel="gaussian")
