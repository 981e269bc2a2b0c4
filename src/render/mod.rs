//! Draws what it is handed, with wgpu, into a texture for each view.
//!
//! Surfaces and marks can be built on any thread. Nothing here needs more than
//! wgpu's default limits, or a feature that the OpenGL fallback lacks.

mod draw;
mod images;
mod lens;
mod marks;
mod patch;
mod pipelines;
mod surface;

use std::ops::Deref;
use std::sync::Arc;

use eframe::wgpu;
use eframe::wgpu::util::DeviceExt;

pub use draw::{Layer, Look, Picture, RAMP_STOPS, Target};
pub use images::Images;
pub use lens::{Lens, Space};
pub use marks::{Cube, Line, Marks, Sphere};
pub use surface::{Site, Surface, Tint, Tints};

/// Red, green, blue and opacity, sRGB-encoded and premultiplied.
pub type Rgba = [u8; 4];

/// A device with our pipelines on it. Cheap to clone.
#[derive(Clone)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: Arc<pipelines::Pipelines>,
}

impl Gpu {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self { pipelines: Arc::new(pipelines::Pipelines::new(&device, &queue)), device, queue }
    }

    fn buffer<T: bytemuck::Pod>(&self, usage: wgpu::BufferUsages, items: &[T]) -> wgpu::Buffer {
        let contents = bytemuck::cast_slice(items);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    }
}

/// A shared value that equals only its own clones, so that "has it changed?" costs nothing.
#[derive(Debug)]
pub struct Shared<T>(pub Arc<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}
