//! The part of a font that a PDF uses, embedded so that its text can be searched and copied.

use std::collections::BTreeMap;

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use resvg::usvg::layout::PositionedGlyph;
use resvg::usvg::{FontData, FontKey};
use skrifa::instance::{LocationRef, Size};
use skrifa::raw::TableProvider;
use skrifa::string::StringId;
use skrifa::{FontRef, GlyphId, MetadataProvider};
use subsetter::{GlyphRemapper, subset};

use super::Drawn;

/// A glyph's code is its number in the embedded font.
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

pub(super) struct Font<'a> {
    pub(super) key: FontKey,
    file: &'a FontData,
    face: FontRef<'a>,
    codes: GlyphRemapper,
    /// The text that each code stands for.
    texts: BTreeMap<u16, String>,
}

impl<'a> Font<'a> {
    /// None for a font that has no plain outlines to embed.
    pub(super) fn new(key: FontKey, file: &'a FontData) -> Option<Self> {
        let face = FontRef::from_index(file.as_bytes(), file.index).ok()?;
        let codes = GlyphRemapper::new();
        subset(file.as_bytes(), file.index, &codes).ok().filter(|_| face.colr().is_err())?;
        Some(Font { key, file, face, codes, texts: BTreeMap::new() })
    }

    /// Adds a glyph to the embedded ones. Returns its code and its width.
    pub(super) fn take(&mut self, glyph: &PositionedGlyph) -> (u16, f32) {
        let number = u16::try_from(glyph.id.0).unwrap_or(0);
        let code = self.codes.remap(number);
        if !glyph.text.is_empty() {
            self.texts.entry(code).or_insert_with(|| glyph.text.clone());
        }
        (code, self.width(number))
    }

    /// In thousandths of the font's size, as all of PDF's measures of a font are.
    fn width(&self, glyph: u16) -> f32 {
        let metrics = self.face.glyph_metrics(Size::new(1000.0), LocationRef::default());
        metrics.advance_width(GlyphId::from(glyph)).unwrap_or(0.0).round()
    }

    /// Its name, after the six capitals that tell one subset from another.
    fn name(&self) -> String {
        let mut digest = self
            .codes
            .remapped_gids()
            .fold(0u32, |sum, glyph| sum.wrapping_mul(31).wrapping_add(glyph.into()));
        let tag = [(); 6].map(|()| {
            let letter = char::from(b'A' + (digest % 26) as u8);
            digest /= 26;
            letter
        });
        let own = self.face.localized_strings(StringId::POSTSCRIPT_NAME).english_or_first();
        format!("{}+{}", String::from_iter(tag), own.map_or("Font".into(), |name| name.to_string()))
    }

    /// Writes the font, taking the numbers of its objects from `next`. Returns the one that a page names.
    pub(super) fn embed(&self, pdf: &mut Pdf, next: &mut Ref) -> Drawn<Ref> {
        let [font, descendant, descriptor, file, to_unicode] = [(); 5].map(|()| next.bump());
        let name = self.name();
        let name = Name(name.as_bytes());
        let is_true_type = self.face.glyf().is_ok();
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(to_unicode);

        let mut glyphs = pdf.cid_font(descendant);
        glyphs.subtype(if is_true_type { CidFontType::Type2 } else { CidFontType::Type0 });
        glyphs.base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        if is_true_type {
            glyphs.cid_to_gid_map_predefined(Name(b"Identity"));
        }
        glyphs.widths().consecutive(0, self.codes.remapped_gids().map(|glyph| self.width(glyph)));
        glyphs.finish();

        let metrics = self.face.metrics(Size::new(1000.0), LocationRef::default());
        let bounds = metrics.bounds.unwrap_or_default();
        let mut described = pdf.font_descriptor(descriptor);
        described
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max))
            .italic_angle(metrics.italic_angle)
            .ascent(metrics.ascent)
            .descent(metrics.descent)
            .cap_height(metrics.cap_height.unwrap_or(metrics.ascent))
            // The width of stems is required, but serves only to imitate a font that is not embedded.
            .stem_v(80.0);
        match is_true_type {
            true => described.font_file2(file),
            false => described.font_file3(file),
        };
        described.finish();

        let program = subset(self.file.as_bytes(), self.file.index, &self.codes)?;
        let packed = compress_to_vec_zlib(&program, 6);
        let mut stream = pdf.stream(file, &packed);
        stream.filter(Filter::FlateDecode);
        match is_true_type {
            true => stream.pair(Name(b"Length1"), i32::try_from(program.len())?),
            false => stream.pair(Name(b"Subtype"), Name(b"OpenType")),
        };
        stream.finish();

        let mut texts = UnicodeCmap::new(Name(b"Texts"), IDENTITY);
        self.texts.iter().for_each(|(&code, text)| texts.pair_with_multiple(code, text.chars()));
        pdf.cmap(to_unicode, &texts.finish());
        Ok(font)
    }
}
