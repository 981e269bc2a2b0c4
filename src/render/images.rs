//! A mesh's colour textures on the GPU.

use eframe::wgpu;
use eframe::wgpu::util::DeviceExt;
use image::RgbaImage;
use image::imageops::thumbnail;

use super::Gpu;
use crate::Mesh;
use crate::mesh::TextureRole;

/// Larger images are shown at this size.
const MAX_SIDE: u32 = 4096;

/// By index into the mesh's images. Simplifying keeps that list, so results share these.
pub struct Images {
    bound: Vec<Option<wgpu::BindGroup>>,
    /// A sentence for each image that cannot be shown.
    pub warnings: Vec<String>,
}

impl Images {
    pub fn new(gpu: &Gpu, mesh: &Mesh) -> Self {
        let mut warnings = Vec::new();
        let colors = mesh.materials.iter().filter_map(|material| material.texture(TextureRole::BaseColor));
        let used: Vec<_> = colors.map(|texture| texture.image).collect();
        let bound = mesh.images.iter().enumerate().map(|(index, file)| {
            let decoded = used.contains(&index).then(|| decode(&file.bytes))?;
            let warn =
                |error| warnings.push(format!("The texture {} is kept, but cannot be shown: {error}", file.name));
            let pixels = decoded.map_err(warn).ok()?.into_rgba8();
            Some(bind(&gpu.device, &gpu.queue, &gpu.pipelines.image_layout, pixels))
        });
        Self { bound: bound.collect(), warnings }
    }

    pub(super) fn get(&self, index: usize) -> Option<&wgpu::BindGroup> {
        self.bound.get(index)?.as_ref()
    }
}

/// TGA is the one format without a signature to know it by.
fn decode(bytes: &[u8]) -> image::ImageResult<image::DynamicImage> {
    image::load_from_memory_with_format(bytes, image::guess_format(bytes).unwrap_or(image::ImageFormat::Tga))
}

fn halved(image: &RgbaImage) -> RgbaImage {
    thumbnail(image, (image.width() / 2).max(1), (image.height() / 2).max(1))
}

/// Uploads `image` with its mipmaps.
pub(super) fn bind(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    layout: &wgpu::BindGroupLayout,
    mut image: RgbaImage,
) -> wgpu::BindGroup {
    while image.width().max(image.height()) > MAX_SIDE {
        image = halved(&image);
    }
    let size = wgpu::Extent3d { width: image.width(), height: image.height(), depth_or_array_layers: 1 };
    let mip_level_count = size.max_mips(wgpu::TextureDimension::D2);
    let levels = std::iter::successors(Some(image), |level| Some(halved(level))).take(mip_level_count as usize);
    let descriptor = wgpu::TextureDescriptor {
        mip_level_count,
        ..super::draw::texture_descriptor(size, super::pipelines::COLOR_FORMAT, wgpu::TextureUsages::TEXTURE_BINDING)
    };
    let bytes = levels.map(RgbaImage::into_raw).collect::<Vec<_>>().concat();
    let texture = device.create_texture_with_data(queue, &descriptor, wgpu::util::TextureDataOrder::LayerMajor, &bytes);
    let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u: wgpu::AddressMode::Repeat,
        address_mode_v: wgpu::AddressMode::Repeat,
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    });
    let view = texture.create_view(&Default::default());
    let entries = [
        wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(&view) },
        wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(&sampler) },
    ];
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}
