//! The bracketed syntax that every version of a CRS's well-known text shares.

use crate::error::{Result, refuse};
use crate::limits;

/// `KEY["text", 1.5, word, CHILD[...]]`
#[derive(Debug, Default)]
pub(super) struct Node {
    /// In upper case.
    pub(super) key: String,
    /// The texts, numbers and words, in order.
    pub(super) values: Vec<String>,
    pub(super) children: Vec<Node>,
    /// Whether a second system comes after it.
    pub(super) is_followed: bool,
}

impl Node {
    pub(super) fn parse(mut text: &str) -> Result<Node> {
        let key = word(&mut text);
        let node = Node::body(key, &mut text, 0)?;
        // ESRI puts a vertical system after the horizontal one, with a comma between.
        if !text.trim().is_empty() && !text.trim_start().starts_with(',') {
            refuse!("there is text after its last bracket");
        }
        Ok(Node { is_followed: !text.trim().is_empty(), ..node })
    }

    fn body(key: &str, rest: &mut &str, depth: usize) -> Result<Node> {
        if depth > limits::NESTING {
            refuse!("its brackets are nested more than {} deep", limits::NESTING);
        }
        if !eat(rest, ['[', '(']) {
            refuse!("it is not an EPSG code, well-known text or PROJJSON");
        }
        let mut node = Node { key: key.to_ascii_uppercase(), ..Node::default() };
        loop {
            if eat(rest, ['"']) {
                node.values.push(quoted(rest)?);
            } else {
                let word = word(rest);
                if rest.trim_start().starts_with(['[', '(']) {
                    node.children.push(Node::body(word, rest, depth + 1)?);
                } else {
                    node.values.push(word.to_owned());
                }
            }
            if eat(rest, [']', ')']) {
                return Ok(node);
            }
            if !eat(rest, [',']) {
                refuse!("a bracket is never closed");
            }
        }
    }

    pub(super) fn all<'a>(&'a self, keys: &'a [&str]) -> impl Iterator<Item = &'a Node> {
        self.children.iter().filter(|child| keys.contains(&child.key.as_str()))
    }

    pub(super) fn child(&self, keys: &[&str]) -> Option<&Node> {
        self.children.iter().find(|child| keys.contains(&child.key.as_str()))
    }

    pub(super) fn name(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub(super) fn number(&self, position: usize) -> Option<f64> {
        self.values.get(position)?.parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// The authority and its code.
    pub(super) fn id(&self) -> Option<(String, u32)> {
        let id = self.child(&["AUTHORITY", "ID"])?;
        Some((id.name().to_ascii_uppercase(), id.values.get(1)?.parse().ok()?))
    }

    /// Whether it has a system of heights beside that of x and y.
    pub(super) fn is_compound(&self) -> bool {
        match self.key.as_str() {
            "COMPD_CS" | "COMPOUNDCRS" => true,
            "BOUNDCRS" | "SOURCECRS" => self.children.first().is_some_and(Node::is_compound),
            _ => self.is_followed,
        }
    }

    /// The system of x and y, without any height or datum shift that is wrapped round it.
    pub(super) fn horizontal(&self) -> &Node {
        let wraps = ["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"].contains(&self.key.as_str());
        self.children.first().filter(|_| wraps).map_or(self, Node::horizontal)
    }
}

fn eat<const N: usize>(rest: &mut &str, marks: [char; N]) -> bool {
    rest.trim_start().strip_prefix(marks).map(|after| *rest = after).is_some()
}

fn word<'a>(rest: &mut &'a str) -> &'a str {
    let (word, after) = rest.split_at(rest.find(['[', ']', '(', ')', ',', '"']).unwrap_or(rest.len()));
    *rest = after;
    word.trim()
}

/// The text up to the closing quote. A doubled quote stands for itself.
fn quoted(rest: &mut &str) -> Result<String> {
    let mut text = String::new();
    loop {
        let Some((piece, after)) = rest.split_once('"') else { refuse!("a quote is never closed") };
        text.push_str(piece);
        *rest = after.strip_prefix('"').unwrap_or(after);
        if !after.starts_with('"') {
            return Ok(text);
        }
        text.push('"');
    }
}
