//! Spheres, lines and cubes drawn among the surfaces.

use eframe::wgpu::{Buffer, BufferUsages};
use glam::DVec3;

use super::{Gpu, Rgba, Space};

/// Half the default limit for a buffer.
const CHUNK_INSTANCES: usize = 1 << 22;

/// A translucent sphere, in mesh coordinates.
pub struct Sphere {
    pub centre: DVec3,
    pub radius: f64,
    pub color: Rgba,
}

/// A line in mesh coordinates, `width` points wide on the screen. With equal ends it is a dot.
pub struct Line {
    pub ends: [DVec3; 2],
    pub width: f32,
    pub color: Rgba,
}

/// An opaque cube with its edges along the axes, in mesh coordinates.
pub struct Cube {
    pub min: DVec3,
    pub size: f64,
    pub color: Rgba,
}

/// Mirrors the inputs of each vertex shader in shaders/marks.wgsl.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct Instance {
    ends: [[f32; 3]; 2],
    size: f32,
    color: Rgba,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Sphere,
    Line,
    Cube,
}

/// Many marks of one shape.
pub struct Marks {
    pub(super) shape: Shape,
    pub(super) buffers: Vec<Buffer>,
}

impl Instance {
    fn around(space: Space, centre: DVec3, reach: f64, color: Rgba) -> Self {
        Self { ends: [space.point(centre); 2], size: (reach / space.diagonal) as f32, color }
    }
}

impl Marks {
    pub fn spheres(gpu: &Gpu, space: Space, spheres: &[Sphere]) -> Self {
        Self::new(gpu, Shape::Sphere, spheres, |own| Instance::around(space, own.centre, own.radius, own.color))
    }

    pub fn lines(gpu: &Gpu, space: Space, lines: &[Line]) -> Self {
        let instance =
            |own: &Line| Instance { ends: own.ends.map(|end| space.point(end)), size: own.width, color: own.color };
        Self::new(gpu, Shape::Line, lines, instance)
    }

    pub fn cubes(gpu: &Gpu, space: Space, cubes: &[Cube]) -> Self {
        Self::new(gpu, Shape::Cube, cubes, |own| {
            Instance::around(space, own.min + own.size / 2.0, own.size / 2.0, own.color)
        })
    }

    fn new<T>(gpu: &Gpu, shape: Shape, marks: &[T], instance: impl Fn(&T) -> Instance) -> Self {
        let buffer = |chunk: &[T]| gpu.buffer(BufferUsages::VERTEX, &chunk.iter().map(&instance).collect::<Vec<_>>());
        Self { shape, buffers: marks.chunks(CHUNK_INSTANCES).map(buffer).collect() }
    }
}
