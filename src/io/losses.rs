//! What each format cannot carry, so that nothing is dropped silently.

use super::Format;
use super::warning::Warnings;
use crate::mesh::scene::Source;
use crate::mesh::{AttributeKind, Binding, Material, Mesh, Native, TextureRole};

/// Warns of everything in `mesh` that a file in `format` will not hold.
pub fn note(mesh: &Mesh, format: Format, warnings: &mut Warnings) {
    let message = format!("{format} output leaves out");
    let mut lose = |what: &str| warnings.about(&message, what);
    for attribute in mesh.attributes.iter().filter(|attribute| !carries(format, &attribute.kind)) {
        match &attribute.kind {
            AttributeKind::Color => lose("vertex colours"),
            AttributeKind::Alpha => lose("vertex opacity"),
            AttributeKind::Uv => lose("UVs"),
            AttributeKind::Normal => lose("normals"),
            AttributeKind::Scalar(name) => lose(&format!("the scalar `{name}`")),
        }
    }
    if mesh.tolerances.is_some() && format != Format::Ply {
        lose("the tolerance field");
    }
    if let Some(unit) = mesh.unit.filter(|_| matches!(format, Format::Stl)) {
        lose(&format!("the unit ({})", unit.symbol()));
    }
    if mesh.parts.iter().any(|part| !part.name.is_empty()) && matches!(format, Format::Ply | Format::Off) {
        lose("object names");
    }
    if mesh.parts.iter().any(|part| !part.group.is_empty()) && format != Format::Obj {
        lose("the groups within objects");
    }
    if let Some(scene) = &mesh.scene {
        if scene.nodes.len() > 1 {
            lose("nodes and instances (the placed triangles are written)");
        }
        match &scene.source {
            Source::Gltf(document) if document.get("cameras").is_some() => lose("cameras"),
            Source::ThreeMf { metadata, .. } if !metadata.is_empty() => lose("metadata"),
            _ => {}
        }
    }
    for material in &mesh.materials {
        note_material(material, format, &mut lose);
    }
}

/// Whether files in `format` hold this attribute.
pub fn carries(format: Format, kind: &AttributeKind) -> bool {
    use AttributeKind::{Alpha, Color, Normal, Uv};
    match format {
        Format::Ply => true,
        Format::Obj => matches!(kind, Color | Uv | Normal),
        Format::Off => matches!(kind, Color | Alpha),
        Format::Stl => false,
    }
}

fn note_material(material: &Material, format: Format, lose: &mut impl FnMut(&str)) {
    match format {
        Format::Stl | Format::Off => {
            lose("materials");
            if !material.textures.is_empty() {
                lose("textures");
            }
        }
        Format::Ply => {
            let bare = Material { textures: material.textures.clone(), ..Material::default() };
            if *material != bare {
                lose("materials");
            }
            for texture in &material.textures {
                if texture.role != TextureRole::BaseColor {
                    lose("textures other than colour");
                } else if texture.is_transformed() {
                    lose("the scale and offset of textures");
                }
            }
        }
        Format::Obj => {
            if let Native::Gltf(json) = &material.native {
                let extensions = json["extensions"].as_object().into_iter().flatten();
                extensions.for_each(|(name, _)| lose(name));
            }
            for texture in material.textures.iter().filter(|texture| texture.role == TextureRole::Other) {
                if let Binding::Gltf { path, .. } = &texture.binding {
                    path.last().inspect(|name| lose(name));
                }
            }
        }
    }
}
