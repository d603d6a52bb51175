//! Arrays as compact text. `page/data.js` undoes each step.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;

pub(crate) fn bytes(bytes: &[u8]) -> String {
    STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(bytes, 4))
}

/// Neighbours hold like values, so their differences are small. With the differences' first bytes
/// together, then their second, and so on, most of the array is runs of zero.
pub(crate) fn integers(values: impl IntoIterator<Item = i32>) -> String {
    let mut previous = 0;
    let zigzag = |value: i32| {
        let change = value.wrapping_sub(std::mem::replace(&mut previous, value));
        ((change << 1) ^ (change >> 31)).to_le_bytes()
    };
    let words: Vec<[u8; 4]> = values.into_iter().map(zigzag).collect();
    bytes(&(0..4).flat_map(|plane| words.iter().map(move |word| word[plane])).collect::<Vec<_>>())
}

/// Single-precision numbers, without their lowest `shift` bits.
#[derive(Serialize)]
pub(crate) struct Reals {
    data: String,
    shift: u32,
}

pub(crate) fn reals(values: &[f64], shift: u32) -> Reals {
    let word = |&value: &f64| {
        let single = if value.is_nan() { f32::NAN } else { (value as f32).clamp(-3e38, 3e38) };
        ((single.to_bits() + (1 << shift >> 1)) >> shift) as i32
    };
    Reals { data: integers(values.iter().map(word)), shift }
}
