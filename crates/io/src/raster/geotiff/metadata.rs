//! What GDAL says of a raster in XML, in a tag and in a file beside it; and world files.

use std::path::{Path, PathBuf};

use roxmltree::{Document, Node};

use crate::error::{Error, Result, excerpt};

/// What the stored numbers of a band mean.
#[derive(Debug, Clone, Default)]
pub(super) struct Meaning {
    pub(super) description: String,
    pub(super) no_data: Option<f64>,
    pub(super) scale: Option<f64>,
    pub(super) offset: Option<f64>,
    /// The names of the classes 0, 1, 2 and so on.
    pub(super) classes: Vec<String>,
}

/// The path of a companion that adds to a file's whole name, as `.aux.xml` does.
pub(super) fn beside(path: &Path, ending: &str) -> PathBuf {
    path.with_added_extension(ending)
}

pub(super) fn number(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| Error::damaged(format!("`{}` stands for a number", excerpt(text))))
}

fn children<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

fn text_of<'a>(node: Node<'a, 'a>, name: &'a str) -> Option<&'a str> {
    children(node, name).next()?.text().filter(|text| !text.trim().is_empty())
}

/// Takes in the items of the tag GDAL_METADATA.
pub(super) fn read_tag(xml: &str, bands: &mut [Meaning]) -> Result<()> {
    if xml.is_empty() {
        return Ok(());
    }
    let document = Document::parse(xml).map_err(|why| Error::damaged(format!("in its metadata, {why}")))?;
    for item in children(document.root_element(), "Item") {
        let Some(band) = item.attribute("sample").and_then(|band| bands.get_mut(band.parse::<usize>().ok()?))
        else {
            continue;
        };
        let text = item.text().unwrap_or_default();
        match item.attribute("role") {
            Some("scale") => band.scale = Some(number(text)?),
            Some("offset") => band.offset = Some(number(text)?),
            Some("description") => {
                // GDAL escapes these values twice.
                let wrapped = format!("<a>{text}</a>");
                let inner = Document::parse(&wrapped).ok();
                band.description =
                    inner.as_ref().and_then(|it| it.root_element().text()).unwrap_or(text).into();
            }
            _ => {}
        }
    }
    Ok(())
}

/// Where a `.aux.xml` puts a raster. As in GDAL, that goes before what the TIFF itself says.
#[derive(Default)]
pub(super) struct Placement {
    pub(super) transform: Option<[f64; 6]>,
    pub(super) crs: Option<String>,
}

/// Takes in the `.aux.xml` of a raster, if it has one.
pub(super) fn read_companion(raster: &Path, bands: &mut [Meaning]) -> Result<Placement> {
    let path = beside(raster, "aux.xml");
    let mut read = || {
        let xml = String::from_utf8_lossy(&crate::source::load(&path)?).into_owned();
        let document = Document::parse(&xml).map_err(Error::damaged)?;
        let root = document.root_element();
        for node in children(root, "PAMRasterBand") {
            let index = node.attribute("band").and_then(|band| band.parse::<usize>().ok()?.checked_sub(1));
            let Some(band) = index.and_then(|index| bands.get_mut(index)) else { continue };
            let value = |name| text_of(node, name).map(number).transpose();
            band.no_data = value("NoDataValue")?.or(band.no_data);
            band.scale = value("Scale")?.or(band.scale);
            band.offset = value("Offset")?.or(band.offset);
            if let Some(description) = text_of(node, "Description") {
                band.description = description.to_owned();
            }
            let classes = children(node, "CategoryNames").flat_map(|names| children(names, "Category"));
            band.classes = classes.map(|class| class.text().unwrap_or_default().to_owned()).collect();
        }
        let transform = text_of(root, "GeoTransform").map(|text| six(text.split(','))).transpose()?;
        Ok(Placement { transform, crs: text_of(root, "SRS").map(str::to_owned) })
    };
    if path.is_file() { read().map_err(|error: Error| error.at(&path)) } else { Ok(Placement::default()) }
}

fn six<'a>(numbers: impl Iterator<Item = &'a str>) -> Result<[f64; 6]> {
    let numbers: Vec<f64> = numbers.map(number).collect::<Result<_>>()?;
    numbers.try_into().map_err(|_| Error::damaged("a geotransform has six numbers"))
}

/// The geotransform in the world file of a raster, if it has one.
pub(super) fn read_world_file(raster: &Path) -> Result<Option<[f64; 6]>> {
    let mut paths = ["tfw", "TFW", "tifw", "tiffw", "wld"].into_iter().map(|it| raster.with_extension(it));
    let Some(path) = paths.find(|path| path.is_file()) else { return Ok(None) };
    let read = || six(String::from_utf8_lossy(&crate::source::load(&path)?).split_whitespace());
    // The last two numbers are the centre of the first cell.
    let [a, c, b, d, x, y] = read().map_err(|error| error.at(&path))?;
    Ok(Some([x - (a + b) / 2.0, a, b, y - (c + d) / 2.0, c, d]))
}
