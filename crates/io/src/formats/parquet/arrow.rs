//! The schema that Arrow keeps in a Parquet file, which alone tells of categories, time spans and zones.
//!
//! It is a FlatBuffer (Arrow's `Message.fbs` and `Schema.fbs`). The fields of the input's schema are reused as
//! they are, which spares the build Arrow's own crates.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flatbuffers::{
    FlatBufferBuilder, TableFinishedWIPOffset, WIPOffset, field_index_to_field_offset as slot,
};

use crate::field::Type;
use crate::wkb::Bytes;

pub(super) const KEY: &str = "ARROW:schema";
/// What comes before the length of a message.
const CONTINUATION: [u8; 4] = [0xff; 4];

/// A column of the output.
pub(super) enum Column<'a> {
    /// The input's at this position.
    Kept(usize),
    New(&'a str, Type),
}

type Table = WIPOffset<TableFinishedWIPOffset>;

/// Where each field of a message's schema starts.
fn fields(message: &[u8]) -> Option<Vec<usize>> {
    let number = |at: usize| Bytes::new(message.get(at..)?).u32().ok();
    let short =
        |at: usize| Bytes::new(message.get(at..)?).array().ok().map(|it| usize::from(u16::from_le_bytes(it)));
    let follow = |at: usize| Some(at + number(at)? as usize).filter(|target| *target < message.len());
    let member = |table: usize, index: u16| {
        let layout = table.checked_add_signed(-(number(table)?.cast_signed() as isize))?;
        let entry = Some(usize::from(slot(index))).filter(|entry| Some(*entry) < short(layout))?;
        follow(table + short(layout + entry).filter(|offset| *offset > 0)?)
    };
    let list = member(member(follow(0)?, 2)?, 1)?;
    (1..=number(list)? as usize).map(|position| follow(list + 4 * position)).collect()
}

/// A field of one of the types that results and geometry have.
fn new_field(builder: &mut FlatBufferBuilder, name: &str, kind: Type) -> Option<Table> {
    let name = builder.create_string(name);
    let children = builder.create_vector::<Table>(&[]);
    let details = builder.start_table();
    let code: u8 = match kind {
        Type::Integer => {
            builder.push_slot_always(slot(0), 64_i32);
            builder.push_slot_always(slot(1), true);
            2
        }
        Type::Real => {
            builder.push_slot_always(slot(0), 2_i16);
            3
        }
        Type::Binary => 4,
        Type::Text => 5,
        _ => return None,
    };
    let details = builder.end_table(details);
    let field = builder.start_table();
    builder.push_slot_always(slot(0), name);
    builder.push_slot_always(slot(1), true);
    builder.push_slot_always(slot(2), code);
    builder.push_slot_always(slot(3), details);
    builder.push_slot_always(slot(5), children);
    Some(builder.end_table(field))
}

/// The schema of these columns, from that of an input of `width` columns.
pub(super) fn rewritten(encoded: &str, width: usize, columns: &[Column]) -> Option<String> {
    let framed = BASE64_STANDARD.decode(encoded).ok()?;
    let mut old = framed.strip_prefix(&CONTINUATION).unwrap_or(&framed).get(4..)?.to_vec();
    let starts = fields(&old).filter(|starts| starts.len() == width)?;
    // A buffer is built from its end, so the old message goes in first, and on its own alignment.
    old.resize(old.len().next_multiple_of(8), 0);
    let mut builder = FlatBufferBuilder::new();
    builder
        .create_vector(&old.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)).collect::<Vec<_>>());
    let field = |column: &Column| match *column {
        Column::Kept(position) => Some(Table::new((old.len() - starts[position]) as u32)),
        Column::New(name, kind) => new_field(&mut builder, name, kind),
    };
    let fields = columns.iter().map(field).collect::<Option<Vec<Table>>>()?;
    let fields = builder.create_vector(&fields);
    let schema = builder.start_table();
    builder.push_slot_always(slot(1), fields);
    let schema = builder.end_table(schema);
    let message = builder.start_table();
    // Version 5 of the format, whose header is a schema.
    builder.push_slot_always(slot(0), 4_i16);
    builder.push_slot_always(slot(1), 1_u8);
    builder.push_slot_always(slot(2), schema);
    let message = builder.end_table(message);
    builder.finish_minimal(message);
    let bytes = builder.finished_data();
    Some(BASE64_STANDARD.encode([&CONTINUATION, &(bytes.len() as u32).to_le_bytes(), bytes].concat()))
}
