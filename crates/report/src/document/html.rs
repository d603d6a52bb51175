//! Sections for the page. The macro `blocks` in `page/page.html` marks them up and escapes them.

use serde_json::{Value, json};

use super::{Block, Fact, Notation, Section};

/// A section as the template reads it, with its numbers written out.
pub(crate) fn section(section: &Section) -> Value {
    let fact = |fact: &Fact| json!({"label": fact.label, "value": fact.value, "note": fact.note});
    let block = |block: &Block| match block {
        Block::Paragraph(text) => json!({"paragraph": text}),
        Block::List(items) => json!({"list": items}),
        Block::Facts(facts) => json!({"facts": Value::from_iter(facts.iter().map(fact))}),
        Block::Table(table) => json!({"table": table.written(Notation::Typeset)}),
    };
    json!({
        "title": section.title,
        "blocks": Value::from_iter(section.blocks.iter().map(block)),
        "note": section.note,
        "folded": section.folded,
    })
}

pub(crate) fn sections(sections: &[Section]) -> Value {
    sections.iter().map(section).collect()
}
