//! A geometry as a GeoPackage stores it.

use crate::error::{Error, Result};
use crate::shape::{Kind, Shape};
use crate::wkb::{self, Bytes};

/// The geometry in a blob: a header, perhaps an envelope, then WKB.
pub(super) fn parse_geometry(blob: &[u8]) -> Result<Shape> {
    let mut bytes = Bytes::new(blob);
    let [b'G', b'P', _, flags, ..] = *bytes.take(8)? else {
        return Err(Error::damaged("a geometry has no GeoPackage header"));
    };
    let Some(&envelope) = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7)) else {
        return Err(Error::damaged("a geometry's envelope has no known size"));
    };
    bytes.take(envelope)?;
    wkb::parse(bytes.rest)
}

pub(super) fn push_geometry(blob: &mut Vec<u8>, shape: &Shape, system: i32) {
    let rectangle = shape.bounds().rectangle();
    let envelope = rectangle.filter(|_| shape.kind != Kind::Point);
    blob.extend([b'G', b'P', 0, 1 | u8::from(envelope.is_some()) << 1 | u8::from(rectangle.is_none()) << 4]);
    blob.extend(system.to_le_bytes());
    if let Some([west, south, east, north]) = envelope {
        blob.extend([west, east, south, north].into_iter().flat_map(f64::to_le_bytes));
    }
    wkb::write(shape, shape.dims, blob);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_header_is_skipped_by_its_flags_or_refused(flags: u8, system: i32, cut in 0_usize..200) {
            let text = "LINESTRING (1.0 2.0,3.0 4.0)";
            let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7));
            let mut blob = [&[b'G', b'P', 0, flags], &system.to_le_bytes()[..], &vec![7; *envelope.unwrap_or(&0)]].concat();
            wkb::write(&crate::wkt::parse(text).unwrap().0, Default::default(), &mut blob);
            let whole = envelope.is_some() && cut >= blob.len();
            blob.truncate(cut);
            let read = parse_geometry(&blob).ok().map(|shape| crate::wkt::format(&shape));
            prop_assert_eq!(read.as_deref(), whole.then_some(text));
        }
    }
}
