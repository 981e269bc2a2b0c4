//! Proven distance between surfaces.
#![allow(unused)]

use glam::DVec3;

use crate::mesh::{Mesh, MeshError};

/// The distance from one surface to another, in mesh units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OneWay {
    /// The distance of the point `worst`, so the maximum is at least this.
    pub lower: f64,
    /// No point is farther than this.
    pub upper: f64,
    /// The mean over the area, estimated from samples.
    pub mean: f64,
    /// The root mean square over the area, estimated from samples.
    pub rms: f64,
    /// The farthest point found.
    pub worst: DVec3,
    /// The distance of each vertex.
    pub at_vertices: Vec<f64>,
}

/// The distance between two surfaces, both ways.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// From the first mesh to the second.
    pub forward: OneWay,
    /// From the second mesh to the first.
    pub backward: OneWay,
}

impl Comparison {
    /// The Hausdorff distance is at least this.
    pub fn lower(&self) -> f64 {
        self.forward.lower.max(self.backward.lower)
    }
    /// The Hausdorff distance is at most this.
    pub fn upper(&self) -> f64 {
        self.forward.upper.max(self.backward.upper)
    }
}

/// Brackets the distance between any two meshes to within 1 %.
pub fn compare(a: &Mesh, b: &Mesh) -> Result<Comparison, MeshError> {
    unimplemented!()
}

/// Proves or refutes that the surfaces are within `tolerance` of each other.
pub fn within(a: &Mesh, b: &Mesh, tolerance: f64) -> Result<bool, MeshError> {
    unimplemented!()
}
