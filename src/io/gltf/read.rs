//! Reading a glTF into a flat mesh with its scene.

use serde_json::Value;

use super::accessor::Data;
use super::json::Json;
use super::{container, material, nodes, primitive};
use crate::io::error::{At, Cause, Fault, Parsed};
use crate::io::limits;
use crate::io::placement::Flattener;
use crate::io::read::Input;
use crate::io::text::{excerpt, unit_named};
use crate::io::warning::Warnings;
use crate::mesh::scene::Scene;
use crate::mesh::{Mesh, Unit};

pub fn read(bytes: &[u8], input: &mut Input) -> Parsed<Mesh> {
    let (document, binary) = container::split(bytes)?;
    check_features(&document, &mut input.warnings)?;
    let data = Data { document: &document, buffers: container::buffers(&document, binary, input.folder())? };
    let scene = nodes::read(&data, &mut input.warnings)?;
    check_size(&document, &scene)?;
    let mut mesh = flatten(&data, scene, &mut input.warnings)?;
    material::read(&data, &mut mesh, input)?;
    mesh.unit = document["asset"]["extras"]["unit"].as_str().and_then(unit_named).or(Some(Unit::Metre));
    Ok(mesh)
}

/// Whether an extension is read, or passes through with what it belongs to.
fn is_carried(extension: &str) -> bool {
    let own = ["KHR_mesh_quantization", material::TRANSFORM, nodes::LIGHTS, nodes::INSTANCING];
    own.contains(&extension)
        || material::IMAGE_EXTENSIONS.iter().any(|(name, ..)| *name == extension)
        || (extension.contains("_materials_") && extension != "KHR_materials_variants")
}

pub(super) fn unsupported(extension: &str) -> Fault {
    let codecs = [("draco", "Draco"), ("meshopt", "meshopt")];
    Fault::unsupported(match codecs.iter().find(|(mark, _)| extension.contains(mark)) {
        Some((_, codec)) => {
            format!("{codec} compression ({}) cannot be read; export the file without it", excerpt(extension))
        }
        None => format!("it requires the extension {}, which cannot be read", excerpt(extension)),
    })
}

fn check_features(document: &Value, warnings: &mut Warnings) -> Parsed<()> {
    match document["asset"]["version"].as_str() {
        Some(version) if version.starts_with('2') => {}
        None if document["asset"].is_null() => {
            return Err(Fault::malformed("this JSON is not glTF: it has no `asset`"));
        }
        _ => return Err(Fault::unsupported("only version 2 of glTF can be read")),
    }
    let unknown = |key| document.list(key).iter().filter_map(Value::as_str).filter(|name| !is_carried(name));
    if let Some(required) = unknown("extensionsRequired").next() {
        return Err(unsupported(required));
    }
    unknown("extensionsUsed").for_each(|name| warnings.about("extensions are left out", name));
    for key in ["skins", "animations"].into_iter().filter(|key| !document.list(key).is_empty()) {
        warnings.add(&format!("{key} are left out"));
    }
    Ok(())
}

/// A small file can place a large mesh many times, so this counts before anything is read.
fn check_size(document: &Value, scene: &Scene) -> Parsed<()> {
    let mut copies = vec![0u64; document.list("meshes").len()];
    scene.nodes.iter().filter_map(|node| node.object).for_each(|mesh| copies[mesh] += 1);
    let (mut triangles, mut parts) = (0u64, 0u64);
    for (number, (mesh, copies)) in document.list("meshes").iter().zip(copies).enumerate() {
        for primitive in mesh.list("primitives") {
            let claimed = primitive::claimed_triangles(document, primitive).at("mesh", number)?;
            triangles = triangles.saturating_add(claimed.saturating_mul(copies));
            parts += copies;
        }
        limits::check(triangles, limits::TRIANGLES, "triangles").at("mesh", number)?;
    }
    limits::check(parts, limits::NODES, "placed primitives").map(drop)
}

fn flatten(data: &Data, scene: Scene, warnings: &mut Warnings) -> Parsed<Mesh> {
    let meshes = data.document.list("meshes");
    let mut reader = primitive::Reader { data, warnings, points: 0, scalars: Vec::new() };
    let mut pieces: Vec<Option<Vec<Mesh>>> = vec![None; meshes.len()];
    let mut flat = Flattener::default();
    for (number, node) in scene.nodes.iter().enumerate() {
        let Some(mesh) = node.object else { continue };
        if pieces[mesh].is_none() {
            let primitives = meshes[mesh].list("primitives").iter().enumerate();
            let read = primitives.filter_map(|(k, json)| reader.read(json).at("primitive", k).transpose());
            pieces[mesh] = Some(read.collect::<Parsed<_>>().at("mesh", mesh)?);
        }
        let own_name = data.document["nodes"][number].name();
        let name = if own_name.is_empty() { meshes[mesh].name() } else { own_name };
        pieces[mesh].iter().flatten().for_each(|piece| flat.add(piece, number, node.world, name));
    }
    if pieces.iter().any(Option::is_none) {
        reader.warnings.add("meshes outside the default scene, such as further levels of detail, are left out");
    }
    let mesh = flat.finish(scene);
    if mesh.triangles.is_empty() { Err(Cause::NoTriangles { points: reader.points }.into()) } else { Ok(mesh) }
}
