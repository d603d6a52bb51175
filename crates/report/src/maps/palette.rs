//! The ranges of colour that a map of numbers can have. Each can be read with the common colour blindnesses.

use std::str::FromStr;

use colorous::Gradient;

/// A range of colours, under the name and in the direction that matplotlib gives it.
#[derive(Debug, Clone, Copy)]
pub struct Palette {
    names: [&'static str; 2],
    gradient: Gradient,
    /// Where in the gradient it starts and ends. White and light grey are left to places without a finding.
    ends: [f64; 2],
    /// Whether its middle is pale, and stands for zero.
    pub(crate) diverges: bool,
}

macro_rules! palette {
    ($name:literal, $gradient:ident, $ends:expr, $diverges:expr) => {
        Palette {
            names: [$name, concat!($name, "_r")],
            gradient: colorous::$gradient,
            ends: $ends,
            diverges: $diverges,
        }
    };
}

const RED_BLUE: Palette = palette!("RdBu", RED_BLUE, [0.05, 0.95], true);
const YELLOW_GREEN_BLUE: Palette = palette!("YlGnBu", YELLOW_GREEN_BLUE, [0.08, 0.95], false);

const PALETTES: [Palette; 16] = [
    RED_BLUE,
    palette!("RdYlBu", RED_YELLOW_BLUE, [0.02, 0.98], true),
    palette!("BrBG", BROWN_GREEN, [0.05, 0.95], true),
    palette!("PRGn", PURPLE_GREEN, [0.05, 0.95], true),
    palette!("PiYG", PINK_GREEN, [0.03, 0.97], true),
    palette!("PuOr", PURPLE_ORANGE, [0.95, 0.05], true),
    YELLOW_GREEN_BLUE,
    palette!("YlOrRd", YELLOW_ORANGE_RED, [0.08, 1.0], false),
    palette!("Blues", BLUES, [0.25, 1.0], false),
    palette!("Greens", GREENS, [0.2, 1.0], false),
    palette!("Reds", REDS, [0.15, 1.0], false),
    palette!("Greys", GREYS, [0.42, 0.97], false),
    palette!("viridis", VIRIDIS, [0.0, 1.0], false),
    palette!("cividis", CIVIDIS, [0.0, 1.0], false),
    palette!("magma", MAGMA, [0.05, 0.95], false),
    palette!("plasma", PLASMA, [0.0, 1.0], false),
];

impl Palette {
    /// Every name, and each with `_r` for its reverse.
    pub fn names() -> Vec<&'static str> {
        PALETTES.iter().flat_map(|palette| palette.names).collect()
    }

    /// The usual one: from blue to red for signed values, and from yellow to blue for amounts.
    pub(crate) fn usual(is_signed: bool) -> Palette {
        if is_signed { RED_BLUE.reversed() } else { YELLOW_GREEN_BLUE }
    }

    fn reversed(self) -> Palette {
        Palette { ends: [self.ends[1], self.ends[0]], ..self }
    }

    /// The colour at a share of the way from its start to its end.
    pub(crate) fn at(self, share: f64) -> String {
        let [from, to] = self.ends;
        format!("#{:x}", self.gradient.eval_continuous(from + (to - from) * share))
    }
}

impl FromStr for Palette {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let spelt = |palette: &Palette| match palette.names.map(|known| known.eq_ignore_ascii_case(name)) {
            [true, _] => Some(*palette),
            [_, true] => Some(palette.reversed()),
            _ => None,
        };
        PALETTES.iter().find_map(spelt).ok_or_else(|| {
            let names = PALETTES.map(|palette| palette.names[0]).join(", ");
            format!("the palettes are {names}, and each with `_r` for its reverse")
        })
    }
}
