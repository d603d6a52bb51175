"""Whatever QGIS can open, as files that the program can: a GeoPackage or a GeoTIFF."""

from __future__ import annotations

from pathlib import Path

from osgeo import ogr
from qgis.core import (
    Qgis,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterNuller,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType

from .wording import row_number

# Surfaces of faces, such as the buildings of a city model.
FACETED = (Qgis.WkbType.PolyhedralSurface, Qgis.WkbType.TIN, Qgis.WkbType.Triangle)


class Features:
    """The features of a layer, or those that are selected, on their way to a GeoPackage."""

    def __init__(self, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, path: Path) -> None:
        self.source = source
        self.path = path
        self.name: str = source.sourceName()
        self.field_names: list[str] = source.fields().names()
        self.key = _whole_number_key(layer)
        # The ids of the features, in the order of the file's rows.
        self.ids: list[int] = []

    def write(self, transforms: QgsCoordinateTransformContext, feedback: QgsProcessingFeedback) -> None:
        writer = self._writer(transforms)
        total = max(self.source.featureCount(), 1)
        keys = []
        straightened = 0
        # A centroid needs no valid polygon.
        unchecked = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
        try:
            for feature in self.source.getFeatures(QgsFeatureRequest(), unchecked):
                if feedback.isCanceled():
                    return
                if (straight := _straightened(feature.geometry())) is not None:
                    feature.setGeometry(straight)
                    straightened += 1
                if not writer.addFeature(feature):
                    raise QgsProcessingException(f"{self.name} could not be read: {writer.errorMessage()}")
                self.ids.append(feature.id())
                if self.key:
                    keys.append(feature[self.key])
                feedback.setProgress(100 * len(self.ids) // total)
        finally:
            # Only this closes the file.
            del writer
        if self.key:
            self.ids = [feature for _, feature in sorted(zip(keys, self.ids))]
        if straightened:
            feedback.pushInfo(f"In {self.name}, {straightened} curved or faceted shapes became plain ones.")

    def _writer(self, transforms: QgsCoordinateTransformContext) -> QgsVectorFileWriter:
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        # The layer's key stays one, so that the `.` of a formula leaves it out. Any other `fid` may repeat.
        options.layerOptions = [
            f"FID={self.key or self._free_name('fid')}",
            f"GEOMETRY_NAME={self._free_name('geom')}",
            "SPATIAL_INDEX=NO",
        ]
        shapes = self.source.wkbType()
        is_faceted = QgsWkbTypes.flatType(shapes) in FACETED
        shapes = Qgis.WkbType.MultiPolygonZ if is_faceted else QgsWkbTypes.linearType(shapes)
        writer = QgsVectorFileWriter.create(
            str(self.path), self.source.fields(), shapes, self.source.sourceCrs(), transforms, options
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(f"{self.name} could not be read: {writer.errorMessage()}")
        return writer

    def _free_name(self, name: str) -> str:
        taken = {field.lower() for field in self.field_names}
        while name in taken:
            name += "_"
        return name


def _whole_number_key(layer: QgsVectorLayer | None) -> str | None:
    # Features that are still being added have no key yet.
    keys = layer.primaryKeyAttributes() if layer is not None and not layer.isModified() else []
    if layer is None or len(keys) != 1:
        return None
    key = layer.fields().at(keys[0])
    return str(key.name()) if key.type() in (QMetaType.Type.Int, QMetaType.Type.LongLong) else None


def _straightened(geometry: QgsGeometry) -> QgsGeometry | None:
    """Plain lines or polygons for a shape that the program refuses; None for any other."""
    kind = geometry.wkbType()
    if QgsWkbTypes.flatType(kind) in FACETED:
        faces = ogr.ForceTo(ogr.CreateGeometryFromWkb(bytes(geometry.asWkb())), ogr.wkbMultiPolygon25D)
        return QgsGeometry.fromWkt(faces.ExportToIsoWkt())
    if QgsWkbTypes.isCurvedType(kind) or geometry.requiresConversionToStraightSegments():
        return QgsGeometry(geometry.constGet().segmentize())
    return None


class Raster:
    """A raster on its way to a GeoTIFF, with the CRS and the codes for no data that QGIS was given."""

    def __init__(self, layer: QgsRasterLayer, path: Path) -> None:
        provider = layer.dataProvider()
        self.path = path
        self.name: str = layer.name()
        if not (provider.xSize() and provider.ySize()):
            raise QgsProcessingException(
                f"{self.name} has no cells of its own; export it as a GeoTIFF first."
            )
        self.grid = (provider.xSize(), provider.ySize(), provider.extent(), layer.crs())
        self.pipe = QgsRasterPipe()
        self.pipe.set(provider.clone())
        nuller = QgsRasterNuller()
        for band in range(1, layer.bandCount() + 1):
            nuller.setNoData(band, provider.userNoDataValues(band))
        self.pipe.insert(1, nuller)

    def write(self, transforms: QgsCoordinateTransformContext, feedback: QgsProcessingFeedback) -> None:
        watcher = QgsRasterBlockFeedback()
        watcher.progressChanged.connect(
            lambda share: watcher.cancel() if feedback.isCanceled() else feedback.setProgress(share)
        )
        outcome = QgsRasterFileWriter(str(self.path)).writeRaster(self.pipe, *self.grid, transforms, watcher)
        if outcome != Qgis.RasterFileWriterResult.Success and not feedback.isCanceled():
            raise QgsProcessingException(f"{self.name} could not be read. {' '.join(watcher.errors())}")


def _is_plain_geotiff(layer: QgsRasterLayer) -> bool:
    """Whether the layer's file means to the program what it does to QGIS."""
    provider = layer.dataProvider()
    path = Path(layer.source())
    has_own_codes = any(provider.userNoDataValues(band) for band in range(1, layer.bandCount() + 1))
    is_as_stored = layer.crs() == provider.crs() and not has_own_codes
    return is_as_stored and path.suffix.lower() in (".tif", ".tiff") and path.is_file()


class Inputs:
    """The layers of one run. They are named on QGIS's main thread, and written on the run's own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.features: dict[str, Features] = {}
        self.rasters: list[Raster] = []

    def add_features(
        self, option: str, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None
    ) -> str:
        self.features[option] = Features(source, layer, self.folder / f"{option}.gpkg")
        return str(self.features[option].path)

    def add_raster(self, layer: QgsRasterLayer) -> str:
        if _is_plain_geotiff(layer):
            return str(Path(layer.source()).absolute())
        self.rasters.append(Raster(layer, self.folder / f"raster-{len(self.rasters)}.tif"))
        return str(self.rasters[-1].path)

    def _all(self) -> list[Features | Raster]:
        return [*self.features.values(), *self.rasters]

    def write(self, transforms: QgsCoordinateTransformContext, feedback: QgsProcessingFeedback) -> None:
        for layer in self._all():
            feedback.setProgressText(f"Reading {layer.name}")
            layer.write(transforms, feedback)

    def row(self, index: int) -> str:
        """A row as QGIS can find it. With several layers, a message does not say whose row it is."""
        layers = list(self.features.values())
        if len(layers) == 1 and index < len(layers[0].ids):
            return f"the feature with $id {layers[0].ids[index]}"
        return row_number(index)

    def with_names(self, text: str) -> str:
        """The text with the layers' names in place of the paths of their copies."""
        for layer in self._all():
            text = text.replace(str(layer.path), layer.name)
        return text
