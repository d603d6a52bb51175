//! Triangular meshes over the map. All are made by halving the same square, so they nest.

mod projection;
mod refine;
mod triangle;

use std::collections::HashMap;

pub(crate) use projection::Projection;
pub(super) use refine::{Demand, Refined, refine};
use triangle::{DEEPEST, Triangle};
pub(super) use triangle::{Key, Point, key_of};

/// Right triangles that cover the square, in the order of their keys. A surface has a value at each
/// node, and is linear on each triangle.
#[derive(Debug, Clone)]
pub(crate) struct Mesh {
    triangles: Vec<Triangle>,
    /// The nodes at each triangle's corners, the right angle first.
    pub corners: Vec<[u32; 3]>,
    /// The area that is nearest to each node, in square extents: the lumped mass matrix.
    pub areas: Vec<f64>,
}

impl Mesh {
    /// Halves triangles, in the order of their keys, wherever `is_halved` says so.
    fn new(projection: &Projection, is_halved: &mut dyn FnMut(&Triangle) -> bool) -> Self {
        let mut mesh = Mesh { triangles: Vec::new(), corners: Vec::new(), areas: Vec::new() };
        let mut numbers = HashMap::new();
        let mut waiting = vec![Triangle::ROOTS[1], Triangle::ROOTS[0]];
        while let Some(triangle) = waiting.pop() {
            if is_halved(&triangle) && triangle.depth < DEEPEST {
                waiting.extend(triangle.halves().into_iter().rev());
                continue;
            }
            let corners = triangle.corners.map(|node| {
                let next = numbers.len() as u32;
                *numbers.entry(node).or_insert(next)
            });
            mesh.areas.resize(numbers.len(), 0.0);
            let area = 0.5 * (triangle.leg() * projection.scale(triangle.centroid())).powi(2);
            for (node, share) in corners.into_iter().zip([0.5, 0.25, 0.25]) {
                mesh.areas[node as usize] += share * area;
            }
            mesh.triangles.push(triangle);
            mesh.corners.push(corners);
        }
        mesh
    }

    /// How often each triangle was halved, which is all that a saved model needs.
    pub fn depths(&self) -> Vec<u8> {
        self.triangles.iter().map(|triangle| triangle.depth).collect()
    }

    /// Undoes [`Mesh::depths`], unless no mesh has these.
    pub fn from_depths(projection: &Projection, depths: &[u8]) -> Option<Self> {
        let mut rest = depths.iter().peekable();
        let mesh = Mesh::new(projection, &mut |triangle| {
            rest.next_if(|&&depth| depth.min(DEEPEST) <= triangle.depth).is_none() && rest.peek().is_some()
        });
        (mesh.depths() == depths).then_some(mesh)
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.areas.len()
    }

    /// The least key of each triangle.
    pub fn first_keys(&self) -> impl Iterator<Item = Key> {
        self.triangles.iter().map(|triangle| triangle.first_key)
    }

    /// The triangle that holds a key.
    pub fn triangle_at(&self, key: Key) -> usize {
        self.triangles.partition_point(|triangle| triangle.first_key <= key) - 1
    }

    /// The weights of a triangle's corners at one of its points.
    pub fn shares(&self, triangle: usize, point: Point) -> [f64; 3] {
        self.triangles[triangle].shares(point)
    }

    /// The distance between neighbouring nodes, in extents, at the point that has these `shares`.
    pub fn spacing(&self, triangle: usize, shares: [f64; 3]) -> f64 {
        let areas = self.corners[triangle].map(|node| self.areas[node as usize]);
        (areas[0] * shares[0] + areas[1] * shares[1] + areas[2] * shares[2]).abs().sqrt()
    }

    /// The nodes at the ends of each triangle's legs. The stiffness matrix is the Laplacian of this
    /// graph with weights of 1/2: a hypotenuse faces a right angle, whose cotangent is 0.
    pub fn legs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.corners.iter().flat_map(|&[apex, entry, exit]| [[apex, entry], [apex, exit]])
    }
}
