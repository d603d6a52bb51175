"""The layers that QGIS can hand over, and the names in them."""

import datetime
from collections.abc import Callable
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate
from support import EXAMPLES, FORMULA, MODEL, Ran, bands, columns, command_line, legend_of_each, values_of

Run = Callable[..., Ran]


def lattice(kind: str, shape: str, crs: str = "EPSG:27700") -> QgsVectorLayer:
    """A layer in memory of 49 shapes, whose `{x}` and `{y}` are on a grid. Its `fid` repeats."""
    fields = "field=fid:integer&field=a:double&field=b:double&field=sold:date&field=kind:string"
    layer = QgsVectorLayer(f"{kind}?crs={crs}&{fields}", "lattice", "memory")
    for k in range(49):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape.format(x=k % 7 + 1, y=k // 7 + 1)))
        a = k * 37 % 11
        feature.setAttributes(
            [k // 2, a, a * k % 13 + a, QDate(2020, 1, 1).addDays(k * 53 % 90), "pq"[k % 2]]
        )
        assert layer.dataProvider().addFeature(feature)
    return layer


@pytest.mark.parametrize("how", ["selection", "filter"])
def test_only_the_chosen_features_count(how: str, run: Run, counties: QgsVectorLayer, tmp_path: Path) -> None:
    gdal.VectorTranslate(tmp_path / "some.gpkg", counties.source(), where="PctRural > 50")
    command_line("gwr", tmp_path / "some.gpkg", "-f", FORMULA, "-o", tmp_path / "plain.gpkg")
    if how == "selection":
        counties.selectByExpression("PctRural > 50")
    else:
        counties.setSubsetString("PctRural > 50")
    source = QgsProcessingFeatureSourceDefinition(counties.id(), selectedFeaturesOnly=how == "selection")
    layer = run("gwr", INPUT=source, **MODEL).layer
    assert 50 < layer.featureCount() < 159
    assert values_of(layer, "beta_PctFB") == columns(tmp_path / "plain.gpkg")["beta_PctFB"]
    assert values_of(layer, "fid") == sorted(it.id() for it in counties.getFeatures("PctRural > 50"))


def test_a_database_layer_keeps_its_key_out_of_a_dot(run: Run, home: Path, tmp_path: Path) -> None:
    options = {"selectFields": ["PctBach", "PctFB"], "layerCreationOptions": ["LAUNDER=NO"]}
    path = tmp_path / "counties.sqlite"
    gdal.VectorTranslate(path, home / "counties.gpkg", datasetCreationOptions=["SPATIALITE=YES"], **options)
    database = QgsVectorLayer(f"dbname='{path}' table=\"counties\" (geom)", "database", "spatialite")
    names = run("gwr", INPUT=database, FORMULA="PctBach ~ .").layer.fields().names()
    assert [name for name in names if name.startswith("beta_")] == ["beta_Intercept", "beta_PctFB"]


@pytest.mark.parametrize(
    ("kind", "shape", "written"),
    [
        ("PointZM", "Point ZM ({x} {y} 5 6)", "PointZM"),
        ("LineStringZ", "LineString Z ({x} {y} 1, {x}.5 {y} 2)", "LineStringZ"),
        ("CircularString", "CircularString ({x} {y}, {x}.2 {y}.2, {x}.4 {y})", "LineString"),
        ("CurvePolygon", "CurvePolygon (CircularString ({x} {y}, {x}.4 {y}, {x} {y}))", "Polygon"),
        ("TINZ", "TIN Z ((({x} {y} 0, {x}.5 {y} 0, {x} {y}.5 1, {x} {y} 0)))", "MultiPolygonZ"),
        ("Polygon", "Polygon (({x} {y}, {x}.6 {y}.6, {x}.6 {y}, {x} {y}.2, {x} {y}))", "Polygon"),
    ],
)
def test_any_shape_gives_the_results_of_its_place(kind: str, shape: str, written: str, run: Run) -> None:
    model = {"RESPONSE": "b", "PREDICTORS": ["a"], "BANDWIDTH": "fixed:4.5"}
    points = run("gwr", INPUT=lattice("Point", "Point ({x} {y})"), **model).layer
    layer = run("gwr", INPUT=lattice(kind, shape), **model).layer
    assert QgsWkbTypes.displayString(layer.wkbType()) == written
    assert values_of(layer, "beta_a") == pytest.approx(values_of(points, "beta_a"), rel=1e-6)
    assert layer.styleManager().currentStyle() == "Estimate: a"


def test_the_crs_the_types_and_the_dates_pass_through(run: Run) -> None:
    source = lattice("Point", "Point ({x} {y})", crs="EPSG:4326")
    ran = run("gwr", INPUT=source, RESPONSE="b", FACTORS=["kind"], TIME="sold", TIME_BANDWIDTH="60d")
    assert "great-circle" in ran.log and ran.layer.crs() == source.crs()
    assert ran.layer.fields().names()[:6] == [*source.fields().names(), "beta_Intercept"]
    assert ran.layer.styleManager().currentStyle() == "Estimate: kind[q]"
    assert values_of(ran.layer, "fid") == values_of(source, "fid")
    assert values_of(ran.layer, "sold")[1].toPyDate() == datetime.date(2020, 2, 23)

    definition = "+proj=laea +lat_0=12 +lon_0=34 +x_0=0 +y_0=0 +ellps=GRS80 +units=m"
    source.setCrs(QgsCoordinateReferenceSystem(f"PROJ:{definition}"))
    assert run("stats", INPUT=source, VARS=["a"]).layer.crs().toProj().startswith(definition)
    source.setCrs(QgsCoordinateReferenceSystem())
    assert not run("stats", INPUT=source, VARS=["a"]).layer.crs().isValid()


def test_a_table_is_placed_by_its_columns(run: Run) -> None:
    table = QgsVectorLayer(str(EXAMPLES / "gauges.csv"), "gauges")
    layer = run("stats", INPUT=table, VARS=["rain"], BANDWIDTH="adaptive:20").layer
    assert layer.crs().authid() == "EPSG:4326" and layer.styleManager().currentStyle() == "Mean: rain"


ODD_NAMES = ["""it's "so" \\""", "`back`,tick`", "--help $(touch x)", "größe <b> [% 1 %]"]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_an_odd_name_stays_text(name: str, run: Run, counties: QgsVectorLayer) -> None:
    odd = counties.materialize(QgsFeatureRequest())
    fields = odd.fields()
    renamed = {"PctFB": name, "X": f"x {name}", "TotPop90": f"w {name}", "PctBach": f"{name} y"}
    assert odd.dataProvider().renameAttributes({fields.indexOf(old): new for old, new in renamed.items()})
    odd.updateFields()

    def fit(layer: QgsVectorLayer, names: dict[str, str]) -> list[QgsVectorLayer]:
        common = {"INPUT": layer, "COORDS_X": names["X"], "COORDS_Y": "Y", "BANDWIDTH": "adaptive:90"}
        fields = [names["PctFB"], "PctRural"]
        model = {"RESPONSE": names["PctBach"], "PREDICTORS": fields, "WEIGHTS": names["TotPop90"]}
        return [run("gwr", **common, **model).layer, run("stats", **common, VARS=fields).layer]

    plain = fit(counties, {old: old for old in renamed})
    for stem, ours, theirs in zip(["beta", "mean"], fit(odd, renamed), plain):
        assert values_of(ours, f"{stem}_{name}") == values_of(theirs, f"{stem}_PctFB")
        assert ours.styleManager().currentStyle().endswith(f": {name}")
        assert legend_of_each(ours) == legend_of_each(theirs)


def test_an_error_names_the_feature_and_the_forms_field(run: Run, counties: QgsVectorLayer) -> None:
    counties.selectByExpression("$id > 20")
    source = QgsProcessingFeatureSourceDefinition(counties.id(), selectedFeaturesOnly=True)
    with pytest.raises(QgsProcessingException, match=r"the feature with \$id 21,"):
        run("gwr", INPUT=source, FORMULA="PctBach ~ log(PctRural - 1000)")
    with pytest.raises(
        QgsProcessingException, match="“Variants: ridge” cannot be used with “Variants: lasso”"
    ):
        run("gwr", INPUT=counties, **MODEL, RIDGE=0.1, LASSO=True)


@pytest.mark.parametrize("file", ["elevation.tif", "elevation.img"])
def test_a_surface_from_any_raster_is_the_command_lines(file: str, run: Run, tmp_path: Path) -> None:
    raster = f"elev={EXAMPLES / 'elevation.tif'}"
    gauges = EXAMPLES / "gauges.csv"
    command_line("gwr", gauges, "--raster", raster, "-f", "rain ~ elev", "--save", tmp_path / "plain.model")
    command_line("predict", tmp_path / "plain.model", "--raster", raster, "-o", tmp_path / "plain.tif")

    gdal.Translate(tmp_path / file, EXAMPLES / "elevation.tif")
    elevation = QgsProject.instance().addMapLayer(QgsRasterLayer(str(tmp_path / file), "elev"))
    model = str(tmp_path / "rain.model")
    run("gwr", INPUT=str(gauges), RESPONSE="rain", RASTER=[elevation], SAVE=model)
    surface = run("predict", MODEL=model, RASTER=[str(tmp_path / file)], RASTER_NAMES="elev").layer
    assert bands(surface.source()) == bands(tmp_path / "plain.tif")
    assert surface.styleManager().currentStyle() == "Prediction"
    assert "Extrapolated" in surface.styleManager().styles()
    assert not any(title.startswith("Estimate") for title in surface.styleManager().styles())


def test_cells_that_qgis_treats_as_empty_have_no_value(run: Run) -> None:
    elevation = QgsProject.instance().addMapLayer(QgsRasterLayer(str(EXAMPLES / "elevation.tif"), "elev"))
    values = {"INPUT": str(EXAMPLES / "gauges.csv"), "VARS": ["rain"], "RASTER": [elevation]}
    heights = values_of(run("stats", **values).layer, "elev")
    middle = sorted(heights)[len(heights) // 2]
    elevation.dataProvider().setUserNoDataValue(1, [QgsRasterRange(middle, 1e6)])
    layer = run("stats", **values).layer
    assert [it["elev"] for it in layer.getFeatures("elev IS NOT NULL")] == [
        it for it in heights if it < middle
    ]
