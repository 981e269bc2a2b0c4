//! Meshes that are generated on demand, for trying things out.

mod assembly;
mod bone;
mod lathe;
mod noise;
mod part;
mod terrain;

use crate::Mesh;

/// A built-in mesh. Each has Y up, is manifold and does not intersect itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sample {
    /// A femur in millimetres: a closed iso-surface of about 100,000 triangles.
    Bone,
    /// A machined housing in millimetres, with exact planes, creases and holes.
    Part,
    /// Mountains round a lake in metres: an open grid with vertex colours.
    Terrain,
    /// A planetary gear in millimetres: many shells with narrow gaps between them.
    Assembly,
}

impl Sample {
    /// Every sample.
    pub const ALL: &[Self] = &[Self::Bone, Self::Part, Self::Terrain, Self::Assembly];

    /// The name, as in `sample:bone` on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bone => "bone",
            Self::Part => "part",
            Self::Terrain => "terrain",
            Self::Assembly => "assembly",
        }
    }

    /// The sample with this name, in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|sample| sample.name().eq_ignore_ascii_case(name))
    }

    /// Generates the mesh.
    pub fn mesh(self) -> Mesh {
        match self {
            Self::Bone => bone::mesh(),
            Self::Part => part::mesh(),
            Self::Terrain => terrain::mesh(),
            Self::Assembly => assembly::mesh(),
        }
    }
}
