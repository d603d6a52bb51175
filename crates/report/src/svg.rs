//! A small SVG writer. All text passes through [`escape`].

use std::collections::BTreeMap;
use std::fmt::{Arguments, Write};
use std::hash::{DefaultHasher, Hash, Hasher};

pub(crate) const INK: &str = "#1c2430";
pub(crate) const GREY: &str = "#5d6775";
pub(crate) const RULE: &str = "#e3e6ea";
/// Places and bars that are not significant.
pub(crate) const MUTED: &str = "#dcdcdb";
pub(crate) const BLUE: &str = "#2b6cb0";
pub(crate) const RED: &str = "#c2452d";

/// Fonts of equal widths, so that a figure is laid out alike everywhere.
const FONTS: &str = "Helvetica, Arial, Arimo, 'Liberation Sans', sans-serif";

/// Text that is safe in an element or an attribute. XML cannot hold control characters at all.
pub(crate) fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => safe.push(' '),
            _ => safe.push(letter),
        }
    }
    safe
}

/// How a piece of text is set.
#[derive(Clone, Copy)]
pub(crate) struct Type {
    size: f64,
    colour: &'static str,
    anchor: &'static str,
    bold: bool,
}

pub(crate) const TITLE: Type = Type { size: 14.0, colour: INK, anchor: "start", bold: true };
pub(crate) const LABEL: Type = Type { size: 12.0, colour: INK, anchor: "start", bold: false };
pub(crate) const NOTE: Type = Type { size: 11.0, colour: GREY, anchor: "start", bold: false };

impl Type {
    pub(crate) fn centred(self) -> Self {
        Type { anchor: "middle", ..self }
    }

    pub(crate) fn flush_right(self) -> Self {
        Type { anchor: "end", ..self }
    }

    pub(crate) fn bold(self) -> Self {
        Type { bold: true, ..self }
    }

    pub(crate) fn coloured(self, colour: &'static str) -> Self {
        Type { colour, ..self }
    }

    /// An estimate from classes of letters, as no font is at hand.
    pub(crate) fn width(self, text: &str) -> f64 {
        let em = |letter: char| match letter {
            'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | ':' | '(' | ')' | '[' | ']' => 0.3,
            'm' | 'w' | 'M' | 'W' | '%' => 0.86,
            'A'..='Z' => 0.7,
            '\u{2e80}'.. => 1.0,
            _ => 0.56,
        };
        text.chars().map(em).sum::<f64>() * self.size * if self.bold { 1.07 } else { 1.0 }
    }

    /// The text, cut to this width. The middle goes, since long names often differ only at their ends.
    pub(crate) fn fit(self, text: &str, width: f64) -> String {
        if self.width(text) <= width {
            return text.to_owned();
        }
        let room = width - self.size;
        let start = &text[..self.room_for(text, 0.6 * room)];
        let fits = |&from: &usize| self.width(start) + self.width(&text[from..]) <= room;
        let from = text.char_indices().map(|(from, _)| from).rev().take_while(fits).last();
        format!("{start}…{}", &text[from.unwrap_or(text.len())..])
    }

    /// The number of bytes at the start of a text that fit in a width.
    fn room_for(self, text: &str, width: f64) -> usize {
        let ends = text.char_indices().map(|(start, letter)| start + letter.len_utf8());
        ends.take_while(|&end| self.width(&text[..end]) <= width).last().unwrap_or(0)
    }

    /// The whole text in lines of this width, broken between words or the parts of a name where it can be.
    pub(crate) fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines = Vec::new();
        let mut rest = text.trim();
        while let Some(first) = rest.chars().next() {
            let most = self.room_for(rest, width).max(first.len_utf8());
            let end = match rest[most..].chars().next() {
                None | Some(' ') => most,
                Some(_) => rest[..most].rfind([' ', '_', ':', '-', '/']).map_or(most, |mark| mark + 1),
            };
            lines.push(rest[..end].trim_end().to_owned());
            rest = rest[end..].trim_start();
        }
        lines
    }

    /// The distance from one line to the next.
    pub(crate) fn leading(self) -> f64 {
        (1.25 * self.size).round()
    }
}

pub(crate) struct Svg {
    pub(crate) width: f64,
    pub(crate) height: f64,
    body: String,
    /// The data of the paths that clip parts of it, by their names.
    clips: BTreeMap<String, String>,
}

impl Svg {
    pub(crate) fn new(width: f64, height: f64) -> Self {
        Svg { width, height, body: String::new(), clips: BTreeMap::new() }
    }

    /// A drawing whose top 48 pixels hold a title and a line under it.
    pub(crate) fn titled(width: f64, height: f64, title: &str, subtitle: &str) -> Self {
        let mut svg = Svg::new(width, height);
        svg.text([12.0, 22.0], &TITLE.fit(title, width - 24.0), TITLE);
        svg.text([12.0, 39.0], &NOTE.fit(subtitle, width - 24.0), NOTE);
        svg
    }

    /// Markup, which must hold no text of the user's.
    pub(crate) fn raw(&mut self, markup: Arguments) {
        // Writing to a string cannot fail.
        _ = self.body.write_fmt(markup);
    }

    pub(crate) fn text(&mut self, [x, y]: [f64; 2], text: &str, style: Type) {
        let Type { size, colour, anchor, bold } = style;
        let weight = if bold { r#" font-weight="bold""# } else { "" };
        self.raw(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="{colour}" text-anchor="{anchor}"{weight}>{}</text>"#,
            escape(text)
        ));
    }

    /// Sets lines from `top` down, and returns their height.
    pub(crate) fn lines(&mut self, [x, top]: [f64; 2], lines: &[String], style: Type) -> f64 {
        for (line, text) in lines.iter().enumerate() {
            self.text([x, top + style.size + style.leading() * line as f64], text, style);
        }
        style.leading() * lines.len() as f64
    }

    pub(crate) fn rect(&mut self, [x, y]: [f64; 2], [width, height]: [f64; 2], fill: &str) {
        self.raw(format_args!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}"/>"#
        ));
    }

    pub(crate) fn dot(&mut self, [x, y]: [f64; 2], radius: f64, fill: &str) {
        self.raw(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}"/>"#));
    }

    /// A line through points, broken wherever one is not finite.
    pub(crate) fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>, colour: &str, width: f64) {
        let mut path = String::new();
        let mut command = 'M';
        for [x, y] in points {
            if x.is_finite() && y.is_finite() {
                _ = write!(path, "{command}{x:.1} {y:.1}");
                command = 'L';
            } else {
                command = 'M';
            }
        }
        self.raw(format_args!(
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"/>"#
        ));
    }

    /// Whatever `draw` adds, inside a group with these attributes.
    pub(crate) fn group(&mut self, attributes: &str, draw: impl FnOnce(&mut Svg)) {
        self.raw(format_args!("<g {attributes}>"));
        draw(self);
        self.body.push_str("</g>");
    }

    /// Whatever `draw` adds, cut to what lies within an odd number of the rings of a path.
    pub(crate) fn clipped(&mut self, path: &str, draw: impl FnOnce(&mut Svg)) {
        // A name that follows from the path cannot be mistaken among several figures on a page.
        let mut hasher = DefaultHasher::new();
        path.hash(&mut hasher);
        let name = format!("clip-{:x}", hasher.finish());
        self.group(&format!(r#"clip-path="url(#{name})""#), draw);
        self.clips.insert(name, path.to_owned());
    }

    pub(crate) fn place(&mut self, [x, y]: [f64; 2], other: &Svg) {
        self.clips.extend(other.clips.clone());
        self.group(&format!(r#"transform="translate({x:.1} {y:.1})""#), |svg| svg.body.push_str(&other.body));
    }

    /// The document, with a description for those who cannot see it.
    pub(crate) fn finish(&self, description: &str) -> String {
        let Svg { width, height, body, clips } = self;
        let clip = |(name, path)| {
            format!(r#"<clipPath id="{name}"><path d="{path}" clip-rule="evenodd"/></clipPath>"#)
        };
        format!(
            concat!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{w:.0}" height="{h:.0}" viewBox="0 0 {w:.0} {h:.0}" "#,
                r#"font-family="{fonts}" role="img" aria-label="{label}">"#,
                r##"<rect width="100%" height="100%" fill="#fff"/>{clips}{body}</svg>"##
            ),
            w = width,
            h = height,
            fonts = FONTS,
            label = escape(description),
            clips = String::from_iter(clips.iter().map(clip)),
            body = body
        )
    }
}
