//! One finished map or chart.

#[cfg(feature = "pdf")]
mod pdf;
#[cfg(feature = "pdf")]
mod pdf_font;
#[cfg(feature = "png")]
mod png;
#[cfg(any(feature = "pdf", feature = "png"))]
mod tree;

use std::collections::HashSet;

use geoweight_core::{Error, Result};

use crate::svg::Svg;

/// What was drawn, or why it could not be.
type Drawn<T> = Result<T, Box<dyn std::error::Error>>;

/// A kind of file that holds a figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FigureFormat {
    /// Vectors, with text in the reader's fonts.
    Svg,
    /// Pixels, three to each of those on the screen.
    Png,
    /// Vectors, with text in embedded fonts.
    Pdf,
}

impl FigureFormat {
    /// Every format, whether or not this build has it.
    pub const ALL: [FigureFormat; 3] = [FigureFormat::Svg, FigureFormat::Png, FigureFormat::Pdf];

    /// Its name, which is also the extension of its files and the feature that it needs.
    pub fn name(self) -> &'static str {
        match self {
            FigureFormat::Svg => "svg",
            FigureFormat::Png => "png",
            FigureFormat::Pdf => "pdf",
        }
    }

    /// Whether this build can write it.
    pub fn is_built(self) -> bool {
        match self {
            FigureFormat::Svg => true,
            FigureFormat::Png => cfg!(feature = "png"),
            FigureFormat::Pdf => cfg!(feature = "pdf"),
        }
    }
}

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

    /// The figure under a name that is already fit for a file.
    pub(crate) fn named(self, name: &str) -> Self {
        Figure { name: name.to_owned(), ..self }
    }

    /// A name that no other figure of the report has, and that any file system accepts.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The contents of a file that holds the figure.
    ///
    /// # Errors
    /// This build lacks the format, or the image is too large to draw.
    pub fn file(&self, format: FigureFormat) -> Result<Vec<u8>> {
        let draw = || -> Drawn<Vec<u8>> {
            match format {
                FigureFormat::Svg => Ok(self.svg.clone().into()),
                #[cfg(feature = "png")]
                FigureFormat::Png => png::render(&tree::parse(&self.svg)?),
                #[cfg(feature = "pdf")]
                FigureFormat::Pdf => pdf::render(&tree::parse(&self.svg)?, &self.name),
                #[cfg(not(all(feature = "png", feature = "pdf")))]
                _ => Err("this build was made without it".into()),
            }
        };
        let kind = format.name().to_uppercase();
        draw().map_err(|reason| Error::Data(format!("cannot draw `{}` as {kind}: {reason}", self.name)))
    }

    /// The figure as a PNG image, three times its size on the screen.
    ///
    /// # Errors
    /// As for [`Figure::file`].
    #[cfg(feature = "png")]
    pub fn png(&self) -> Result<Vec<u8>> {
        self.file(FigureFormat::Png)
    }
}

/// Letters, digits, `_` and `-`: a column's name must not steer a file out of its folder.
pub(crate) fn file_name(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-").chars().take(60).collect()
}

/// Numbers the names that repeat, even by letter case alone.
pub(crate) fn make_names_distinct(figures: &mut [Figure]) {
    make_distinct(figures.iter_mut().map(|figure| &mut figure.name));
}

/// The same for the names of figures that are not yet drawn.
pub(crate) fn make_distinct<'a>(names: impl Iterator<Item = &'a mut String>) {
    let mut taken = HashSet::new();
    for name in names {
        let stem = name.clone();
        let mut copy = 1;
        while !taken.insert(name.to_lowercase()) {
            copy += 1;
            *name = format!("{stem}-{copy}");
        }
    }
}
