//! The unit square, cut along its diagonal into right triangles that are halved again and again.
//!
//! The halves that hold a point spell its key, one bit for each halving. In the order of their keys
//! points follow Sierpiński's curve, and those of any triangle lie together.

use std::ops::Range;

/// The most halvings. The shortest side is then 2⁻²² of the square's.
pub(super) const DEEPEST: u8 = 44;
/// The square's side, in the whole numbers that nodes have as coordinates.
pub(super) const SIDE: u32 = 1 << 23;

/// A point of the unit square.
pub(crate) type Point = [f64; 2];
/// A corner of a triangle.
pub(super) type Node = [u32; 2];
/// The position of a point along the curve.
pub(crate) type Key = u64;

/// A right triangle with equal legs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Triangle {
    /// The number of halvings that made it.
    pub depth: u8,
    pub first_key: Key,
    /// The right angle, then where the curve enters and where it leaves.
    pub corners: [Node; 3],
}

impl Triangle {
    pub const ROOTS: [Triangle; 2] = [
        Triangle { depth: 0, first_key: 0, corners: [[SIDE, 0], [0, 0], [SIDE, SIDE]] },
        Triangle { depth: 0, first_key: 1 << DEEPEST, corners: [[0, SIDE], [SIDE, SIDE], [0, 0]] },
    ];

    /// The middle of the hypotenuse, where the triangle is halved.
    pub fn middle(&self) -> Node {
        let [_, entry, exit] = self.corners;
        [0, 1].map(|axis| entry[axis].midpoint(exit[axis]))
    }

    pub fn halves(&self) -> [Triangle; 2] {
        let [apex, entry, exit] = self.corners;
        let depth = self.depth + 1;
        let second_key = self.first_key + (1 << (DEEPEST - depth));
        [
            Triangle { depth, first_key: self.first_key, corners: [self.middle(), entry, apex] },
            Triangle { depth, first_key: second_key, corners: [self.middle(), apex, exit] },
        ]
    }

    /// The keys of its points.
    pub fn keys(&self) -> Range<Key> {
        self.first_key..self.first_key + (1 << (DEEPEST - self.depth))
    }

    /// The length of the sides at the right angle.
    pub fn leg(&self) -> f64 {
        0.5_f64.powi(self.depth.into()).sqrt()
    }

    pub fn centroid(&self) -> Point {
        [0, 1].map(|axis| self.corners.iter().map(|&corner| point_of(corner)[axis] / 3.0).sum())
    }

    /// The weights of the corners that interpolate to a point: its barycentric coordinates.
    pub fn shares(&self, point: Point) -> [f64; 3] {
        let [apex, entry, exit] = self.corners.map(point_of);
        let along = |end: Point| {
            let product =
                (point[0] - apex[0]) * (end[0] - apex[0]) + (point[1] - apex[1]) * (end[1] - apex[1]);
            product * (1_u64 << self.depth) as f64
        };
        [1.0 - along(entry) - along(exit), along(entry), along(exit)]
    }
}

fn point_of(node: Node) -> Point {
    node.map(|coordinate| f64::from(coordinate) / f64::from(SIDE))
}

/// The key of a point of the square.
pub(crate) fn key_of(point: Point) -> Key {
    let mut key = Key::from(point[0] < point[1]);
    let mut shares = Triangle::ROOTS[key as usize].shares(point);
    for _ in 0..DEEPEST {
        let [apex, entry, exit] = shares;
        let second = exit > entry;
        shares = if second { [2.0 * entry, apex, exit - entry] } else { [2.0 * exit, entry - exit, apex] };
        key = 2 * key + Key::from(second);
    }
    key
}

/// The right angles of the triangles, two or at the square's edge one, that are halved at a node.
/// A mesh has no hanging nodes if it has these for each of its nodes.
pub(super) fn apexes([x, y]: Node) -> impl Iterator<Item = Node> {
    let step = 1 << (x | y).trailing_zeros();
    let [dx, dy]: [i32; 2] = match (x & step != 0, y & step != 0) {
        (true, false) => [0, 1],
        (false, true) => [1, 0],
        // The node is the centre of a small square, whose diagonals alternate as on a chessboard.
        _ if (x ^ y) & (2 * step) == 0 => [1, -1],
        _ => [1, 1],
    };
    let moved = move |from: u32, by: i32| from.checked_add_signed(by * step as i32).filter(|&to| to <= SIDE);
    [1, -1].into_iter().filter_map(move |sign| Some([moved(x, sign * dx)?, moved(y, sign * dy)?]))
}
