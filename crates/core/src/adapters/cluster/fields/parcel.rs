//! A message that holds long lists of numbers: a line of JSON, and then the lists as bytes.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::adapters::cluster::{read, write};
use crate::error::{Error, Result};

/// Lists of numbers.
pub(super) type Blocks = Vec<Vec<f64>>;

pub(super) fn pack(head: &impl Serialize, blocks: &[Vec<f64>]) -> Vec<u8> {
    let lengths = Vec::from_iter(blocks.iter().map(Vec::len));
    let mut bytes = write(&(head, lengths)).into_bytes();
    bytes.push(b'\n');
    blocks.iter().flatten().for_each(|value| bytes.extend(value.to_le_bytes()));
    bytes
}

pub(super) fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, Blocks)> {
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(damaged)?;
    let (head, lengths): (T, Vec<usize>) = read(&String::from_utf8_lossy(&bytes[..end]))?;
    let mut numbers = bytes[end + 1..].as_chunks().0;
    let block = |length: usize| {
        let block = numbers.split_off(..length).ok_or_else(damaged)?;
        Ok(block.iter().map(|value| f64::from_le_bytes(*value)).collect())
    };
    Ok((head, lengths.into_iter().map(block).collect::<Result<_>>()?))
}

/// The same for a message of a known number of lists.
pub(super) fn unpack_exactly<T: DeserializeOwned, const N: usize>(
    bytes: &[u8],
) -> Result<(T, [Vec<f64>; N])> {
    let (head, blocks) = unpack(bytes)?;
    Ok((head, blocks.try_into().map_err(|_| damaged())?))
}

pub(super) fn damaged() -> Error {
    Error::Data("a message between the machines does not fit together; do all run one release?".into())
}
