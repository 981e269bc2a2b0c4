//! How well shaped the triangles are.

use super::Mesh;

impl Mesh {
    /// Guéziec's compactness of each triangle: 1 when equilateral, 0 without an area.
    pub fn compactness(&self) -> impl Iterator<Item = f64> {
        (0..self.triangles.len()).map(|index| self.triangle(index).compactness())
    }
}
