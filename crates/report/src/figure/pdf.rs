//! A figure as one page of vectors and text.
//!
//! The libraries that turn SVG into PDF each bring another version of the parser and its fonts. Figures
//! hold only plain fills, lines and text, so this writes those from the tree that a PNG is drawn from.

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use resvg::tiny_skia::{self, PathSegment, Point, Transform};
use resvg::usvg::layout::PositionedGlyph;
use resvg::usvg::{FillRule, Group, LineCap, LineJoin, Node, Paint, Path, Text, Tree};

use super::Drawn;
use super::pdf_font::Font;

/// Points to a pixel of SVG.
const POINTS: f32 = 0.75;

pub(super) fn render(tree: &Tree, title: &str) -> Drawn<Vec<u8>> {
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| side * POINTS);
    let mut page = Page { tree, content: Content::new(), fonts: Vec::new(), opacities: Vec::new() };
    page.content.transform([POINTS, 0.0, 0.0, -POINTS, 0.0, height]);
    page.group(tree.root(), 1.0)?;

    let mut pdf = Pdf::new();
    let mut next = Ref::new(1);
    let [catalog, pages, only, contents, info] = [(); 5].map(|()| next.bump());
    let fonts = page.fonts.iter().map(|font| font.embed(&mut pdf, &mut next)).collect::<Drawn<Vec<Ref>>>()?;
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([only]).count(1);
    pdf.document_info(info).title(TextStr(title)).creator(TextStr("geoweight"));
    pdf.stream(contents, &compress_to_vec_zlib(&page.content.finish(), 6)).filter(Filter::FlateDecode);
    let mut entry = pdf.page(only);
    entry.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(contents);
    let mut resources = entry.resources();
    let mut names = resources.fonts();
    for (number, font) in fonts.into_iter().enumerate() {
        names.pair(Name(&name(number)), font);
    }
    names.finish();
    let mut states = resources.ext_g_states();
    for (number, &[fill, stroke]) in page.opacities.iter().enumerate() {
        states.insert(Name(&name(number))).dict().pair(Name(b"ca"), fill).pair(Name(b"CA"), stroke);
    }
    states.finish();
    resources.finish();
    entry.finish();
    Ok(pdf.finish())
}

/// What the page calls the font, or the pair of opacities, at a position in their list.
fn name(number: usize) -> Vec<u8> {
    format!("R{number}").into_bytes()
}

fn matrix(Transform { sx, ky, kx, sy, tx, ty }: Transform) -> [f32; 6] {
    [sx, ky, kx, sy, tx, ty]
}

fn colour(paint: &Paint) -> Drawn<[f32; 3]> {
    match paint {
        Paint::Color(colour) => {
            Ok([colour.red, colour.green, colour.blue].map(|part| f32::from(part) / 255.0))
        }
        _ => Err("it has a gradient or a pattern".into()),
    }
}

struct Page<'a> {
    tree: &'a Tree,
    content: Content,
    fonts: Vec<Font<'a>>,
    /// Each pair of opacities in use, of a fill and of a stroke.
    opacities: Vec<[f32; 2]>,
}

impl Page<'_> {
    /// A group's opacity passes to its shapes, which differs from SVG only where they overlap.
    fn group(&mut self, group: &Group, opacity: f32) -> Drawn<()> {
        let opacity = opacity * group.opacity().get();
        self.content.save_state();
        if !group.transform().is_identity() {
            self.content.transform(matrix(group.transform()));
        }
        if let Some(clip) = group.clip_path() {
            let [Node::Path(path)] = clip.root().children() else {
                return Err("it is clipped by more than a shape".into());
            };
            self.trace(path.data());
            match path.fill().map(|fill| fill.rule()) {
                Some(FillRule::EvenOdd) => self.content.clip_even_odd().end_path(),
                _ => self.content.clip_nonzero().end_path(),
            };
        }
        for node in group.children() {
            match node {
                Node::Group(group) => self.group(group, opacity)?,
                Node::Path(path) => self.path(path, opacity)?,
                Node::Text(text) => self.text(text, opacity)?,
                Node::Image(_) => return Err("it holds an image".into()),
            }
        }
        self.content.restore_state();
        Ok(())
    }

    fn set_opacities(&mut self, opacities: [f32; 2]) {
        if opacities == [1.0; 2] {
            return;
        }
        let number = self.opacities.iter().position(|known| *known == opacities).unwrap_or_else(|| {
            self.opacities.push(opacities);
            self.opacities.len() - 1
        });
        self.content.set_parameters(Name(&name(number)));
    }

    fn path(&mut self, path: &Path, opacity: f32) -> Drawn<()> {
        self.content.save_state();
        let opacities = [path.fill().map(|it| it.opacity()), path.stroke().map(|it| it.opacity())];
        self.set_opacities(opacities.map(|own| opacity * own.map_or(1.0, |own| own.get())));
        if let Some(fill) = path.fill() {
            let [red, green, blue] = colour(fill.paint())?;
            self.content.set_fill_rgb(red, green, blue);
        }
        if let Some(stroke) = path.stroke() {
            let [red, green, blue] = colour(stroke.paint())?;
            self.content.set_stroke_rgb(red, green, blue).set_line_width(stroke.width().get());
            if stroke.linejoin() == LineJoin::Round {
                self.content.set_line_join(LineJoinStyle::RoundJoin);
            }
            if stroke.linecap() == LineCap::Round {
                self.content.set_line_cap(LineCapStyle::RoundCap);
            }
            if let Some(dashes) = stroke.dasharray() {
                self.content.set_dash_pattern(dashes.iter().copied(), stroke.dashoffset());
            }
        }
        self.trace(path.data());
        match (path.fill().map(|fill| fill.rule()), path.stroke().is_some()) {
            (Some(FillRule::NonZero), true) => self.content.fill_nonzero_and_stroke(),
            (Some(FillRule::EvenOdd), true) => self.content.fill_even_odd_and_stroke(),
            (Some(FillRule::NonZero), false) => self.content.fill_nonzero(),
            (Some(FillRule::EvenOdd), false) => self.content.fill_even_odd(),
            (None, true) => self.content.stroke(),
            (None, false) => self.content.end_path(),
        };
        self.content.restore_state();
        Ok(())
    }

    fn trace(&mut self, path: &tiny_skia::Path) {
        let mut last = Point::zero();
        for segment in path.segments() {
            match segment {
                PathSegment::MoveTo(to) => self.content.move_to(to.x, to.y),
                PathSegment::LineTo(to) => self.content.line_to(to.x, to.y),
                // PDF has cubic curves alone.
                PathSegment::QuadTo(control, to) => {
                    let near =
                        |end: Point| [(end.x + 2.0 * control.x) / 3.0, (end.y + 2.0 * control.y) / 3.0];
                    let [first, second] = [last, to].map(near);
                    self.content.cubic_to(first[0], first[1], second[0], second[1], to.x, to.y)
                }
                PathSegment::CubicTo(first, second, to) => {
                    self.content.cubic_to(first.x, first.y, second.x, second.y, to.x, to.y)
                }
                PathSegment::Close => self.content.close_path(),
            };
            if let PathSegment::MoveTo(to)
            | PathSegment::LineTo(to)
            | PathSegment::QuadTo(_, to)
            | PathSegment::CubicTo(_, _, to) = segment
            {
                last = to;
            }
        }
    }

    /// The position of a glyph's font in the page's list; none if it cannot be embedded.
    fn font(&mut self, glyph: &PositionedGlyph) -> Option<usize> {
        self.fonts.iter().position(|font| font.key == glyph.font).or_else(|| {
            self.fonts.push(Font::new(glyph.font, self.tree.font(glyph.font)?)?);
            Some(self.fonts.len() - 1)
        })
    }

    fn text(&mut self, text: &Text, opacity: f32) -> Drawn<()> {
        let mut glyphs = text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
        // Glyph 0 stands in for a letter that no font has, and would leave a silent gap.
        if let Some(missing) = glyphs.clone().find(|glyph| glyph.id.0 == 0) {
            return Err(format!(
                "no font on this machine has `{}`; install one, or choose SVG",
                missing.text
            )
            .into());
        }
        if !glyphs.all(|glyph| self.font(glyph).is_some()) {
            return self.group(text.flattened(), opacity);
        }
        for span in text.layouted() {
            let Some(fill) = &span.fill else { continue };
            let [red, green, blue] = colour(fill.paint())?;
            self.content.save_state().set_fill_rgb(red, green, blue);
            self.set_opacities([opacity * fill.opacity().get(), 1.0]);
            self.content.begin_text();
            let is_in_line = |a: &PositionedGlyph, b: &PositionedGlyph| {
                a.font == b.font && a.transform().ty == b.transform().ty
            };
            span.positioned_glyphs.chunk_by(is_in_line).for_each(|run| self.run(run));
            self.content.end_text().restore_state();
        }
        Ok(())
    }

    /// Sets glyphs of one font on one line as one piece of text, which an editor can then change.
    fn run(&mut self, glyphs: &[PositionedGlyph]) {
        let Some(number) = self.font(&glyphs[0]) else { return };
        let font = &mut self.fonts[number];
        let size = glyphs[0].font_size();
        let start = glyphs[0].transform();
        self.content
            .set_font(Name(&name(number)), size)
            .set_text_matrix([1.0, 0.0, 0.0, -1.0, start.tx, start.ty]);
        let mut shown = self.content.show_positioned();
        let mut items = shown.items();
        // Lengths are in thousandths of the font's size.
        let mut pen = 0.0;
        for glyph in glyphs {
            let kerning = (pen - 1000.0 * (glyph.transform().tx - start.tx) / size).round();
            if kerning != 0.0 {
                items.adjust(kerning);
            }
            let (code, width) = font.take(glyph);
            items.show(Str(&code.to_be_bytes()));
            pen += width - kerning;
        }
    }
}
