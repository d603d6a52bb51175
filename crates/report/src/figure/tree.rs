//! A figure's SVG as shapes and laid-out text, from which the other formats are drawn.

use std::sync::LazyLock;

use resvg::usvg::fontdb::Database;
use resvg::usvg::{Error, FontdbResolver, Options, Resolvers, Tree};

/// Our own font serves a machine that has none; the machine's serve other scripts.
fn fonts() -> Database {
    let mut fonts = Database::new();
    fonts.load_font_data(include_bytes!("../../fonts/Arimo-Regular.ttf").to_vec());
    fonts.load_font_data(include_bytes!("../../fonts/Arimo-Bold.ttf").to_vec());
    fonts.load_system_fonts();
    fonts
}

static FONTS: LazyLock<FontdbResolver> = LazyLock::new(|| FontdbResolver::new(fonts));

pub(super) fn parse(svg: &str) -> Result<Tree, Error> {
    Tree::from_str(svg, &Options::default(), &Resolvers { font: &*FONTS, ..Resolvers::default() })
}
