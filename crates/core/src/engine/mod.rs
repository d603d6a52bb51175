//! Finding, weighting and summing neighbours. Nothing here knows a statistical method.
//!
//! A [`Space`] holds the rows in the order of a k-d tree, so that each *block* of eight
//! consecutive rows is compact. A [`Window`] puts a kernel of some bandwidth on every target, and
//! offers three ways to reduce the neighbours, from the most general to the fastest:
//!
//! - [`Window::each`] hands over one place's [`Neighborhood`] at a time.
//! - [`Window::blocks`] hands over a [`Tile`]: the weights of eight places, one in each vector lane.
//! - With a [`FarField`], a tile lets a few proxy points stand for each large node of the tree, so
//!   that a weighted sum of [`Channels`] costs far less than one step for each neighbour.
//!
//! For the one-term smoothers of a multiscale fit, [`Coarse`] groups the targets too, and an [`Operator`] stores
//! the weights.
//!
//! All indices are positions in tree order; [`Points::gather`] and [`Points::scatter`] convert.

mod cells;
mod channels;
mod coarse;
mod crossing;
mod far_field;
mod geometry;
mod grids;
pub(crate) mod lanes;
mod margin;
mod memo;
mod operator;
mod points;
mod proxies;
mod radii;
mod ranking;
mod ranks;
mod reweighting;
mod sites;
mod space;
mod sparse;
mod stored;
#[cfg(test)]
mod tests;
mod tile;
mod time;
mod transpose;
mod window;

pub(crate) use cells::Cell;
pub(crate) use channels::Channels;
pub(crate) use coarse::{Coarse, Extent, Summands};
pub(crate) use crossing::{Crossing, CrossingScratch};
pub(crate) use far_field::FarField;
pub(crate) use lanes::{LANES, Lanes};
pub(crate) use margin::{Patch, Surroundings};
pub(crate) use memo::Memo;
pub(crate) use operator::Operator;
pub(crate) use points::Points;
pub(crate) use ranking::Ranking;
pub(crate) use space::Space;
pub(crate) use stored::{PROBES, ProbeRow};
pub(crate) use tile::Tile;
pub(crate) use time::TimeWeight;
pub(crate) use window::{Neighborhood, Window};
