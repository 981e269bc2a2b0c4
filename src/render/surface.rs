//! A mesh on the GPU, and values to colour it by.

use eframe::wgpu::{Buffer, BufferUsages};

use super::patch::Builder;
use super::{Gpu, Space};
use crate::Mesh;

/// Even with no vertex shared, this many triangles fit in the default limit of 256 MiB for a buffer.
const CHUNK_TRIANGLES: usize = 1 << 21;

/// What carries the values that a surface is coloured by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Vertex,
    Triangle,
}

/// How a value shows. Mirrors the `tint` input in shaders/surface.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Tint([u8; 4]);

impl Tint {
    /// The colour for pinned vertices.
    pub const LOCKED: Self = Self([0, 255, 255, 0]);

    /// The colour at `position` along the ramp, hiding `cover` of the surface's own. Both run from 0 to 1.
    pub fn new(position: f64, cover: f64) -> Self {
        Self([position, cover, 0.0, 0.0].map(|share| (share * 255.0 + 0.5) as u8))
    }
}

pub struct Surface {
    pub(super) chunks: Vec<Chunk>,
    /// The side of a triangle of mean area, in mesh units.
    pub grain: f64,
}

pub(super) struct Chunk {
    pub vertices: Buffer,
    pub triangles: Buffer,
    pub edges: Buffer,
    /// An index into the mesh's images.
    pub image: Option<usize>,
    sources: Vec<u32>,
}

/// A [`Tint`] for each vertex of each chunk of one surface.
pub struct Tints(pub(super) Vec<Buffer>);

impl Surface {
    pub fn new(gpu: &Gpu, mesh: &Mesh, space: Space, site: Site) -> Self {
        let mut builder = Builder::new(mesh, space, site);
        let images: Vec<_> =
            (0..mesh.triangles.len()).map(|t| builder.texture(t).map(|own| own.image as u32)).collect();
        let image = |triangle: &u32| images[*triangle as usize];
        let mut order: Vec<_> = (0..mesh.triangles.len() as u32).collect();
        order.sort_by_key(image);
        let runs = order.chunk_by(|a, b| image(a) == image(b)).flat_map(|run| run.chunks(CHUNK_TRIANGLES));
        let chunks = runs.map(|run| {
            let patch = builder.patch(run);
            Chunk {
                vertices: gpu.buffer(BufferUsages::VERTEX, &patch.vertices),
                triangles: gpu.buffer(BufferUsages::INDEX, &patch.triangles),
                edges: gpu.buffer(BufferUsages::INDEX, &patch.edges()),
                image: image(&run[0]).map(|index| index as usize),
                sources: patch.sources,
            }
        });
        let grain = (2.0 * mesh.area() / mesh.triangles.len().max(1) as f64).sqrt();
        Self { chunks: chunks.collect(), grain }
    }

    /// Uploads `tints`, which has one entry for each of the mesh's vertices or triangles, by the surface's [`Site`].
    pub fn tint(&self, gpu: &Gpu, tints: &[Tint]) -> Tints {
        let upload = |chunk: &Chunk| {
            let gathered: Vec<_> = chunk.sources.iter().map(|&source| tints[source as usize]).collect();
            gpu.buffer(BufferUsages::VERTEX, &gathered)
        };
        Tints(self.chunks.iter().map(upload).collect())
    }
}
