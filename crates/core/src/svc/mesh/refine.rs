//! Choosing each field's mesh: fine where the data could tell what a coarser one would miss.
//!
//! A triangle's loss is the variance of the field that it cannot show, times the information that its
//! rows have on the field. It is about what the triangle adds to the deviance. The triangles of the
//! greatest loss are halved, until every loss is small or the meshes would take too long to solve.

use std::collections::{BinaryHeap, HashSet};

use super::triangle::{DEEPEST, Node, Triangle, apexes};
use super::{Key, Mesh, Point, Projection};
use crate::svc::matern::Matern;

/// Every mesh has at least 8 by 8 squares.
const LEAST_DEPTH: u8 = 6;
/// Below this loss, what a mesh misses is under a tenth of the variance of the estimate.
const SMALL_LOSS: f64 = 0.02;
/// A triangle that holds a single place is halved this many times at most.
const HALVINGS_OF_ONE_PLACE: u8 = 2;

/// What one field asks of its mesh.
#[derive(Debug)]
pub(crate) struct Demand {
    pub field: Matern,
    /// The information on the field in the rows before each row, and last in all.
    pub information_before: Vec<f64>,
    /// The nodes that it gets whatever its loss, so that variation has a chance to show.
    pub least_nodes: usize,
}

/// A mesh for each field.
#[derive(Debug)]
pub(crate) struct Refined {
    pub meshes: Vec<Mesh>,
    /// Whether the budget ended the halving.
    pub capped: bool,
}

/// Makes meshes for rows with these `keys`, in rising order, and `points`. The `budget` bounds the sum
/// of the roots of their numbers of nodes, whose cube the time of a factorisation follows.
pub(crate) fn refine(
    projection: &Projection,
    keys: &[Key],
    points: &[Point],
    demands: &[Demand],
    budget: f64,
) -> Refined {
    let mut growing: Vec<Growing<'_>> =
        demands.iter().map(|demand| Growing::new(projection, keys, points, demand)).collect();
    let capped = loop {
        let spent: f64 = growing.iter().map(Growing::cost).sum();
        // A node adds less to the cost of a mesh that has many.
        let gain = |mesh: &Growing<'_>| mesh.greatest_loss() * mesh.cost();
        let wanting = growing.iter_mut().filter(|mesh| mesh.greatest_loss() > SMALL_LOSS);
        match wanting.max_by(|a, b| gain(a).total_cmp(&gain(b))) {
            Some(mesh) if spent < budget => mesh.halve_worst(),
            wanting => break wanting.is_some(),
        }
    };
    let finish = |mesh: &Growing<'_>| Mesh::new(projection, &mut |it| mesh.nodes.contains(&it.middle()));
    Refined { meshes: growing.iter().map(finish).collect(), capped }
}

/// A triangle that may be halved.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The logarithm of the loss in whole steps, so that rounding does not decide among equal losses.
    grade: i64,
    triangle: Triangle,
    halvings_of_one_place: u8,
}

const GRADES_PER_LOG: f64 = 20.0;

struct Growing<'a> {
    projection: &'a Projection,
    keys: &'a [Key],
    points: &'a [Point],
    demand: &'a Demand,
    nodes: HashSet<Node>,
    candidates: BinaryHeap<Candidate>,
}

impl<'a> Growing<'a> {
    /// The least mesh that the demand allows.
    fn new(projection: &'a Projection, keys: &'a [Key], points: &'a [Point], demand: &'a Demand) -> Self {
        let nodes = Triangle::ROOTS.iter().flat_map(|root| root.corners).collect();
        let mut mesh = Growing { projection, keys, points, demand, nodes, candidates: BinaryHeap::new() };
        let mut triangles = Triangle::ROOTS.to_vec();
        for _ in 0..LEAST_DEPTH {
            mesh.nodes.extend(triangles.iter().map(Triangle::middle));
            triangles = triangles.iter().flat_map(Triangle::halves).collect();
        }
        triangles.into_iter().for_each(|triangle| mesh.consider(triangle, 0));
        while mesh.nodes.len() < demand.least_nodes && !mesh.candidates.is_empty() {
            mesh.halve_worst();
        }
        mesh
    }

    fn cost(&self) -> f64 {
        (self.nodes.len() as f64).sqrt()
    }

    fn greatest_loss(&self) -> f64 {
        self.candidates.peek().map_or(0.0, |worst| (worst.grade as f64 / GRADES_PER_LOG).exp())
    }

    fn consider(&mut self, triangle: Triangle, mut halvings_of_one_place: u8) {
        let keys = triangle.keys();
        let [first, end] = [keys.start, keys.end].map(|bound| self.keys.partition_point(|&key| key < bound));
        if first == end || triangle.depth == DEEPEST {
            return;
        }
        halvings_of_one_place += u8::from(self.keys[first] == self.keys[end - 1]);
        let Demand { field, information_before, .. } = self.demand;
        let spacing = triangle.leg() * self.projection.scale(self.points[first]);
        let loss = field.unresolved(spacing) * (information_before[end] - information_before[first]);
        if loss > 0.0 && halvings_of_one_place <= HALVINGS_OF_ONE_PLACE {
            let grade = (GRADES_PER_LOG * loss.ln()).round() as i64;
            self.candidates.push(Candidate { grade, triangle, halvings_of_one_place });
        }
    }

    fn halve_worst(&mut self) {
        let Some(Candidate { triangle, halvings_of_one_place, .. }) = self.candidates.pop() else { return };
        let mut needed = vec![triangle.middle()];
        while let Some(node) = needed.pop() {
            if self.nodes.insert(node) {
                needed.extend(apexes(node));
            }
        }
        triangle.halves().into_iter().for_each(|half| self.consider(half, halvings_of_one_place));
    }
}
