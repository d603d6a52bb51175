//! The unknowns of the whole model: the values of each field at its nodes, and then each term's mean.
//!
//! Laid over each other, the meshes cut the square into cells on which every coefficient is linear.
//! The pattern links all the unknowns of each cell. It follows from the meshes alone, so sums over any
//! rows fit it, and a covariance on it serves at any place.

use std::ops::Range;

use super::mesh::{Key, Mesh, Point, Projection};
use super::sparse::{Pattern, Support};

/// The meshes of a model, and the layout of its matrices.
#[derive(Debug, Clone)]
pub(crate) struct Basis {
    pub terms: usize,
    /// The term of each field, in rising order.
    pub varying: Vec<usize>,
    pub meshes: Vec<Mesh>,
    pub pattern: Pattern,
    pub supports: Vec<Support>,
    /// The first unknown of each field, and then of the means.
    starts: Vec<usize>,
    /// The least key of each cell.
    cells: Vec<Key>,
}

/// A part of the square that lies within one triangle of each mesh.
#[derive(Debug)]
pub(super) struct Cell<'a> {
    basis: &'a Basis,
    /// By field.
    pub triangles: Vec<usize>,
    /// The three corners for each field, and then the means.
    pub unknowns: Vec<usize>,
}

impl Basis {
    pub fn new(terms: usize, varying: Vec<usize>, meshes: Vec<Mesh>) -> Self {
        let mut starts = vec![0];
        meshes.iter().for_each(|mesh| starts.push(starts[starts.len() - 1] + mesh.nodes()));
        let nodes = starts[meshes.len()];
        let mut cells: Vec<Key> = meshes.iter().flat_map(Mesh::first_keys).chain([0]).collect();
        cells.sort_unstable();
        cells.dedup();

        let mut supports = vec![Support::NOWHERE; nodes];
        let mut cliques: Vec<Vec<u32>> = Vec::new();
        for &key in &cells {
            let corners = |(mesh, &start): (&Mesh, &usize)| {
                mesh.corners[mesh.triangle_at(key)].map(|node| start as u32 + node)
            };
            let clique: Vec<u32> = meshes.iter().zip(&starts).flat_map(corners).collect();
            clique.iter().for_each(|&unknown| supports[unknown as usize].include(key));
            cliques.push(clique);
        }
        // A precision links all the neighbours of each node.
        let mut stars: Vec<Vec<u32>> = (0..nodes as u32).map(|node| vec![node]).collect();
        for (mesh, &start) in meshes.iter().zip(&starts) {
            for [a, b] in mesh.legs().map(|leg| leg.map(|node| start as u32 + node)) {
                stars[a as usize].push(b);
                stars[b as usize].push(a);
            }
        }
        let centres: Vec<Key> = supports.iter().map(|support| support.least()).collect();
        for (star, &key) in stars.iter().zip(&centres) {
            star.iter().for_each(|&unknown| supports[unknown as usize].include(key));
        }
        supports.resize(nodes + terms, Support::EVERYWHERE);
        let cliques: Vec<&[u32]> = cliques.iter().chain(&stars).map(Vec::as_slice).collect();
        let pattern = Pattern::of_cliques(nodes, &cliques, terms);
        Basis { terms, varying, meshes, pattern, supports, starts, cells }
    }

    /// For each mesh, the depths of its triangles.
    pub fn depths(&self) -> Vec<Vec<f64>> {
        self.meshes.iter().map(|mesh| mesh.depths().into_iter().map(f64::from).collect()).collect()
    }

    /// Undoes [`Basis::depths`] with the next `blocks`, unless no meshes have these.
    pub fn from_depths(
        projection: &Projection,
        terms: usize,
        varying: Vec<usize>,
        blocks: &mut std::slice::Iter<'_, Vec<f64>>,
    ) -> Option<Self> {
        let mesh = |_| {
            Mesh::from_depths(projection, &Vec::from_iter(blocks.next()?.iter().map(|&depth| depth as u8)))
        };
        let meshes = varying.iter().map(mesh).collect::<Option<_>>()?;
        Some(Basis::new(terms, varying, meshes))
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.pattern.size()
    }

    /// The unknowns of a field.
    pub fn nodes_of(&self, field: usize) -> Range<usize> {
        self.starts[field]..self.starts[field + 1]
    }

    /// The unknowns that are the terms' means.
    pub fn means(&self) -> Range<usize> {
        self.size() - self.terms..self.size()
    }

    /// The cells that hold some `rows`, whose `keys` rise, each with its rows.
    pub(super) fn cells<'a>(
        &'a self,
        keys: &'a [Key],
        mut rows: Range<usize>,
    ) -> impl Iterator<Item = (Cell<'a>, Range<usize>)> {
        std::iter::from_fn(move || {
            let keys = &keys[rows.clone()];
            let &key = keys.first()?;
            let next = self.cells.get(self.cells.partition_point(|&first| first <= key));
            let count = next.map_or(keys.len(), |&next| keys.partition_point(|&key| key < next));
            rows.start += count;
            Some((self.cell_at(key), rows.start - count..rows.start))
        })
    }

    fn cell_at(&self, key: Key) -> Cell<'_> {
        let triangles: Vec<usize> = self.meshes.iter().map(|mesh| mesh.triangle_at(key)).collect();
        let corners = |field: usize| {
            self.meshes[field].corners[triangles[field]].map(|node| self.starts[field] + node as usize)
        };
        let unknowns = (0..triangles.len()).flat_map(corners).chain(self.means()).collect();
        Cell { basis: self, triangles, unknowns }
    }
}

impl Cell<'_> {
    /// The weights of a field's three unknowns at a point.
    pub fn shares(&self, field: usize, point: Point) -> [f64; 3] {
        self.basis.meshes[field].shares(self.triangles[field], point)
    }

    /// Each pair a ≥ b of the cell's unknowns, by their order in it, with its position in the pattern.
    pub fn pairs(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for (a, &row) in self.unknowns.iter().enumerate() {
            for (b, &column) in self.unknowns[..=a].iter().enumerate() {
                visit(a, b, self.basis.pattern.position(row, column));
            }
        }
    }
}
