//! A figure as pixels.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::Tree;

use super::Drawn;

const ZOOM: f32 = 3.0;

pub(super) fn render(tree: &Tree) -> Drawn<Vec<u8>> {
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| (side * ZOOM) as u32);
    let mut image = Pixmap::new(width, height).ok_or("it is too large")?;
    resvg::render(tree, Transform::from_scale(ZOOM, ZOOM), &mut image.as_mut());
    Ok(image.encode_png()?)
}
