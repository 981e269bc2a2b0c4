//! Joining vertices at equal positions, and splitting them again along seams.

use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Attribute, AttributeKind, Layout, Mesh};

/// A hash key that is equal for equal numbers, so for 0 and -0 too.
fn key(number: f64) -> u64 {
    let bits = (number + 0.0).to_bits();
    // Numbers that were single precision have only zeros in their low bits.
    bits ^ (bits >> 32)
}

/// Numbers distinct positions in the order in which they first appear.
pub(crate) struct Welder {
    indices: FxHashMap<[u64; 3], u32>,
    pub positions: Vec<DVec3>,
}

impl Welder {
    pub fn with_capacity(vertices: usize) -> Self {
        let indices = FxHashMap::with_capacity_and_hasher(vertices, Default::default());
        Self { indices, positions: Vec::with_capacity(vertices) }
    }

    #[inline]
    pub fn index(&mut self, position: DVec3) -> u32 {
        *self.indices.entry(position.to_array().map(key)).or_insert_with(|| {
            self.positions.push(position);
            self.positions.len() as u32 - 1
        })
    }
}

impl Mesh {
    /// The same triangles, with vertices at exactly equal positions joined.
    ///
    /// Vertices keep their order. Where joined vertices differ in an attribute, it
    /// gets a seam; they take the smallest tolerance and the largest error.
    pub fn welded(&self) -> Self {
        let mut mesh = self.clone();
        mesh.weld();
        mesh
    }

    pub(crate) fn weld(&mut self) {
        let mut welder = Welder::with_capacity(self.positions.len());
        let joined: Vec<u32> = self.positions.iter().map(|&position| welder.index(position)).collect();
        let count = welder.positions.len();
        if count < self.positions.len() {
            self.positions = welder.positions;
            self.positions.shrink_to_fit();
            for attribute in &mut self.attributes {
                attribute.index_by_corner(&self.triangles);
            }
            self.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = joined[*vertex as usize]);
            let merge = |values: &[f64], start: f64, pick: fn(f64, f64) -> f64| {
                let mut merged = vec![start; count];
                for (&value, &vertex) in values.iter().zip(&joined) {
                    merged[vertex as usize] = pick(merged[vertex as usize], value);
                }
                merged
            };
            self.errors = self.errors.as_deref().map(|errors| merge(errors, 0.0, f64::max));
            self.tolerances = self.tolerances.as_deref().map(|field| merge(field, f64::INFINITY, f64::min));
        }
        self.close_false_seams();
    }

    /// Gives equal values one index, and an attribute without seams one value for each vertex.
    pub(crate) fn close_false_seams(&mut self) {
        for attribute in &mut self.attributes {
            let Layout::PerCorner(corners) = &attribute.layout else { continue };
            let corners = corners.as_flattened();
            *attribute = without_seams(attribute, corners, self.triangles.as_flattened(), self.positions.len())
                .unwrap_or_else(|| with_distinct_values(attribute, corners));
        }
    }

    /// Splits vertices along seams, so that every attribute that `wanted` picks has one value for
    /// each vertex. The vertices keep their indices, and the copies follow them.
    pub(crate) fn split_seams(&mut self, wanted: impl Fn(&AttributeKind) -> bool) {
        for index in 0..self.attributes.len() {
            if wanted(&self.attributes[index].kind) {
                self.split_seams_of(index);
            }
        }
    }

    fn split_seams_of(&mut self, index: usize) {
        let Layout::PerCorner(corners) = self.attributes[index].layout.clone() else { return };
        let attribute = &self.attributes[index];
        let mut sources: Vec<u32> = (0..self.positions.len() as u32).collect();
        let mut chosen: Vec<Option<u32>> = vec![None; sources.len()];
        let mut copies = FxHashMap::default();
        for (vertex, &value) in self.triangles.as_flattened_mut().iter_mut().zip(corners.as_flattened()) {
            let first = *chosen[*vertex as usize].get_or_insert(value);
            if attribute.value(first) != attribute.value(value) {
                *vertex = *copies.entry((*vertex, value_key(attribute.value(value)))).or_insert_with(|| {
                    sources.push(*vertex);
                    chosen.push(Some(value));
                    sources.len() as u32 - 1
                });
            }
        }
        let split = per_vertex(attribute, &chosen);
        self.pick_vertices(&sources);
        self.attributes[index] = split;
    }
}

fn value_key(value: &[f64]) -> SmallVec<[u64; 3]> {
    value.iter().copied().map(key).collect()
}

/// The attribute with the chosen value at each vertex, and filler where there is none.
fn per_vertex(attribute: &Attribute, chosen: &[Option<u32>]) -> Attribute {
    let values = chosen.iter().flat_map(|value| value.map_or(attribute.kind.filler(), |v| attribute.value(v)));
    Attribute::per_vertex(attribute.kind.clone(), values.copied().collect())
}

fn without_seams(attribute: &Attribute, corners: &[u32], vertices: &[u32], count: usize) -> Option<Attribute> {
    let mut chosen = vec![None; count];
    for (&vertex, &value) in vertices.iter().zip(corners) {
        let first = *chosen[vertex as usize].get_or_insert(value);
        if first != value && attribute.value(first) != attribute.value(value) {
            return None;
        }
    }
    Some(per_vertex(attribute, &chosen))
}

fn with_distinct_values(attribute: &Attribute, corners: &[u32]) -> Attribute {
    let mut renumbered = vec![None; attribute.count()];
    let mut distinct = FxHashMap::default();
    let mut values = Vec::new();
    let mut renumber = |old: u32| {
        *renumbered[old as usize].get_or_insert_with(|| {
            let next = distinct.len() as u32;
            *distinct.entry(value_key(attribute.value(old))).or_insert_with(|| {
                values.extend_from_slice(attribute.value(old));
                next
            })
        })
    };
    let indices = corners.as_chunks().0.iter().map(|triangle| triangle.map(&mut renumber)).collect();
    Attribute::per_corner(attribute.kind.clone(), values, indices)
}
