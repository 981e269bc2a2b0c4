//! Named parts and their materials.

use std::sync::Arc;

/// A set of triangles with one name and one material. The border between two
/// parts is simplified along its length and never crossed.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Part {
    /// The object's name. It may be empty, and several parts may share one.
    pub name: String,
    /// An index into [`Mesh::materials`](super::Mesh::materials).
    pub material: Option<usize>,
}

/// How a part looks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The name in the file.
    pub name: String,
    /// Red, green, blue (sRGB-encoded) and opacity, from 0 to 1.
    pub base_color: Option<[f64; 4]>,
    /// The encoded image that colours the surface through its UVs.
    pub base_color_image: Option<Arc<[u8]>>,
}
