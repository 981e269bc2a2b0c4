//! Finding objects that were simplified apart and now run into each other.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::geometry::{Aabb, Bvh, faces_intersect};
use crate::mesh::{Mesh, Welder};

/// Meshes that may meet, with vertices numbered by position so that a shared corner or edge is no crossing.
pub struct Bodies<'a> {
    bodies: Vec<Body<'a>>,
}

struct Body<'a> {
    mesh: &'a Mesh,
    ids: Vec<u32>,
    bounds: Aabb,
    tree: OnceLock<Bvh>,
}

impl<'a> Bodies<'a> {
    pub fn new(meshes: impl Iterator<Item = &'a Mesh>) -> Self {
        let mut welder = Welder::with_capacity(0);
        let body = |mesh: &'a Mesh| Body {
            mesh,
            ids: mesh.positions.iter().map(|&position| welder.index(position)).collect(),
            bounds: Aabb::around(mesh.positions.iter().copied()),
            tree: OnceLock::new(),
        };
        Self { bodies: meshes.map(body).collect() }
    }

    /// The pairs of bodies that cross, of which one at least `has_changed`, and in how many pairs of triangles.
    pub fn crossing(&self, has_changed: impl Fn(usize) -> bool) -> Vec<([usize; 2], usize)> {
        let numbers: Vec<u32> = (0..self.bodies.len() as u32).collect();
        let tree = Bvh::new(&numbers, |body| self.bodies[body as usize].bounds);
        let mut pairs = Vec::new();
        for (first, body) in self.bodies.iter().enumerate().filter(|(first, _)| has_changed(*first)) {
            tree.overlapping(&body.bounds, |second| {
                let second = second as usize;
                if (second > first || !has_changed(second)) && self.bodies[second].bounds.overlaps(&body.bounds) {
                    pairs.push([first, second]);
                }
            });
        }
        pairs.into_iter().map(|pair| (pair, self.count(pair))).filter(|&(_, count)| count > 0).collect()
    }

    /// How many pairs of triangles of two bodies cross.
    pub fn count(&self, pair: [usize; 2]) -> usize {
        let [mut small, mut large] = pair.map(|body| &self.bodies[body]);
        if small.mesh.triangles.len() > large.mesh.triangles.len() {
            (small, large) = (large, small);
        }
        let tree = large.tree.get_or_init(|| {
            let faces: Vec<u32> = (0..large.mesh.triangles.len() as u32).collect();
            Bvh::new(&faces, |face| large.mesh.triangle(face as usize).bounds())
        });
        let ids = |body: &Body, face: usize| body.mesh.triangles[face].map(|vertex| body.ids[vertex as usize]);
        let count = |face: usize| {
            let (triangle, mut count) = (small.mesh.triangle(face), 0);
            let bounds = triangle.bounds();
            tree.overlapping(&bounds, |other| {
                let (shape, other) = (large.mesh.triangle(other as usize), other as usize);
                let is_near = shape.bounds().overlaps(&bounds);
                count +=
                    usize::from(is_near && faces_intersect(&triangle, ids(small, face), &shape, ids(large, other)));
            });
            count
        };
        (0..small.mesh.triangles.len()).into_par_iter().with_min_len(1024).map(count).sum()
    }
}
