//! One finished map or chart.

use std::collections::HashSet;

use crate::svg::Svg;

/// A map or chart for a paper.
#[derive(Debug, Clone)]
pub struct Figure {
    name: String,
    /// How to read it.
    pub(crate) caption: String,
    svg: String,
}

impl Figure {
    pub(crate) fn new(name: &str, caption: impl Into<String>, svg: &Svg) -> Self {
        let caption = caption.into();
        Figure { name: file_name(name), svg: svg.finish(&caption), caption }
    }

    /// A name that no other figure of the report has, and that any file system accepts.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The figure as a PNG image, three times its size on the screen.
    ///
    /// # Errors
    /// The image is too large to draw.
    #[cfg(feature = "png")]
    pub fn png(&self) -> geoweight_core::Result<Vec<u8>> {
        png::render(&self.svg).map_err(|reason| {
            geoweight_core::Error::Data(format!("cannot draw `{}` as PNG: {reason}", self.name))
        })
    }
}

/// Letters, digits, `_` and `-`: a column's name must not steer a file out of its folder.
pub(crate) fn file_name(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-").chars().take(60).collect()
}

/// Numbers the names that repeat, even by letter case alone.
pub(crate) fn make_names_distinct(figures: &mut [Figure]) {
    let mut taken = HashSet::new();
    for figure in figures {
        let stem = figure.name.clone();
        let mut copy = 1;
        while !taken.insert(figure.name.to_lowercase()) {
            copy += 1;
            figure.name = format!("{stem}-{copy}");
        }
    }
}

#[cfg(feature = "png")]
mod png {
    use std::sync::LazyLock;

    use resvg::tiny_skia::{Pixmap, Transform};
    use resvg::usvg::fontdb::Database;
    use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree};

    const ZOOM: f32 = 3.0;

    /// Our own font serves a machine that has none; the machine's serve other scripts.
    fn fonts() -> Database {
        let mut fonts = Database::new();
        fonts.load_font_data(include_bytes!("../fonts/Arimo-Regular.ttf").to_vec());
        fonts.load_font_data(include_bytes!("../fonts/Arimo-Bold.ttf").to_vec());
        fonts.load_system_fonts();
        fonts
    }

    static FONTS: LazyLock<FontdbResolver> = LazyLock::new(|| FontdbResolver::new(fonts));

    pub(super) fn render(svg: &str) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
        let tree =
            Tree::from_str(svg, &Options::default(), &Resolvers { font: &*FONTS, ..Resolvers::default() })?;
        let [width, height] = [tree.size().width(), tree.size().height()].map(|side| (side * ZOOM) as u32);
        let mut image = Pixmap::new(width, height).ok_or("it is too large")?;
        resvg::render(&tree, Transform::from_scale(ZOOM, ZOOM), &mut image.as_mut());
        Ok(image.encode_png()?)
    }
}
