//! Reading and writing MTL. Its colours are taken as linear, as Blender and glTF take them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::io::atomic::folder_of;
use crate::io::color::{to_linear, to_srgb};
use crate::io::limits;
use crate::io::read::Input;
use crate::io::sidecar::{self, ImageList, safe_stem};
use crate::io::text::{self, Lines, UniqueNames, Words, WriteNumbers, one_line};
use crate::io::warning::Warnings;
use crate::io::write::Output;
use crate::mesh::{Binding, Material, Mesh, Native, Texture, TextureRole};

/// The first line of our libraries. Only a file that has it is ever replaced.
const MARK: &[u8] = b"# Written by snugmesh\n";
/// The statements of numbers that are kept as they are.
const KEPT: [&str; 13] =
    ["Ka", "Ks", "Kt", "Ns", "Ni", "Tf", "illum", "sharpness", "Ps", "Pc", "Pcr", "aniso", "anisor"];
/// The maps that other formats have too.
const ROLES: [(TextureRole, &str); 3] =
    [(TextureRole::BaseColor, "map_Kd"), (TextureRole::Normal, "norm"), (TextureRole::Emissive, "map_Ke")];

/// Fills in the mesh's materials, which have only their names so far. A library never makes a read fail.
pub fn read(libraries: &[String], mesh: &mut Mesh, input: &mut Input) {
    let wanted = mesh.materials.iter().enumerate().map(|(number, material)| (material.name.clone(), number)).collect();
    let mut reader = Reader { wanted, images: ImageList::default(), mesh_folder: input.folder() };
    let mut seen = FxHashSet::default();
    let mut any_missing = false;
    for statement in libraries {
        let paths = find_libraries(statement, input.path);
        if paths.is_empty() {
            input.warnings.about("material libraries that were not found are left out", statement);
            any_missing = true;
        }
        for path in paths.into_iter().filter(|path| seen.insert(path.clone())) {
            let bytes = sidecar::load(&path, limits::SIDECAR_BYTES).unwrap_or_default();
            reader.library(&text::decode(&bytes), folder_of(&path), &mut mesh.materials, &mut input.warnings);
        }
    }
    for name in reader.wanted.keys().filter(|_| !any_missing) {
        input.warnings.about("materials that no library defines keep only their names", name);
    }
    mesh.images = reader.images.images;
}

/// One name with spaces in it, or several names, or the library was renamed along with the OBJ.
fn find_libraries(statement: &str, obj: &Path) -> Vec<PathBuf> {
    let find = |name: &str| sidecar::find(folder_of(obj), name);
    let mut paths: Vec<PathBuf> = find(statement).into_iter().collect();
    if paths.is_empty() {
        paths.extend(Words::new(statement).filter_map(find));
    }
    if paths.is_empty() {
        paths.extend(Some(obj.with_extension("mtl")).filter(|path| path.is_file()));
    }
    paths
}

struct Reader<'a> {
    /// The materials that faces use and no library has defined yet.
    wanted: FxHashMap<String, usize>,
    images: ImageList,
    mesh_folder: &'a Path,
}

impl Reader<'_> {
    fn library(&mut self, text: &str, folder: &Path, materials: &mut [Material], warnings: &mut Warnings) {
        let (mut lines, mut current) = (Lines::new(text), None);
        while let Some(line) = lines.next_joined() {
            let mut words = Words::new(&line);
            let Some(keyword) = words.next() else { continue };
            let lower = keyword.to_ascii_lowercase();
            if lower == "newmtl" {
                current = self.wanted.remove(words.name());
            }
            let Some(material) = current.filter(|_| lower != "newmtl").map(|m| &mut materials[m]) else { continue };
            if lower.starts_with("map_") || ["bump", "norm", "disp", "decal", "refl"].contains(&lower.as_str()) {
                material.textures.extend(self.map(keyword, words, folder, warnings));
            } else if !words.numbers().is_ok_and(|numbers| set(material, &lower, &numbers)) {
                warnings.about("material statements that cannot be read are left out", keyword);
            }
        }
    }

    fn map(&mut self, keyword: &str, mut words: Words, folder: &Path, warnings: &mut Warnings) -> Option<Texture> {
        let known = ROLES.iter().find(|(_, known)| keyword.eq_ignore_ascii_case(known));
        let (role, keyword) = known.copied().unwrap_or((TextureRole::Other, keyword));
        let mut texture = Texture::new(role, 0);
        let options = take_options(&mut words, &mut texture);
        let name = Some(words.name()).filter(|name| !name.is_empty())?;
        let folder = if sidecar::find(folder, name).is_some() { folder } else { self.mesh_folder };
        texture.image = self.images.load(folder, name, warnings)?;
        texture.binding = Binding::Mtl { keyword: keyword.to_owned(), options };
        Some(texture)
    }
}

/// Reads up to the file's name. Scale and offset go into `texture`, and the rest is returned.
fn take_options(words: &mut Words, texture: &mut Texture) -> String {
    let mut others = String::new();
    while let Some(option) = words.clone().next().map(str::to_ascii_lowercase) {
        let most = match option.as_str() {
            "-o" | "-s" | "-t" => 3,
            "-mm" => 2,
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace" | "-imfchan" | "-texres"
            | "-type" => 1,
            _ => break,
        };
        words.next();
        let mut values = Vec::new();
        while values.len() < most && (most == 1 || words.clone().number().is_ok()) {
            values.push(words.next().unwrap_or_default());
        }
        let target = match option.as_str() {
            "-o" => &mut texture.offset,
            "-s" => &mut texture.scale,
            _ => {
                others += &format!("{option} {} ", values.join(" "));
                continue;
            }
        };
        for (axis, value) in values.iter().take(2).enumerate() {
            target[axis] = words.parse(value).unwrap_or(target[axis]);
        }
    }
    others
}

/// Applies a statement of numbers, if it is known.
fn set(material: &mut Material, keyword: &str, numbers: &[f64]) -> bool {
    let Some(&first) = numbers.first() else { return false };
    let rgb = numbers.first_chunk().copied().unwrap_or([first; 3]);
    let [r, g, b, opacity] = material.base_color.unwrap_or([1.0; 4]);
    match keyword {
        "kd" => material.base_color = Some(to_srgb([rgb[0], rgb[1], rgb[2], opacity])),
        "d" => material.base_color = Some([r, g, b, first.clamp(0.0, 1.0)]),
        // Exporters disagree on whether `Tr 1` is opaque or invisible, and nobody means invisible.
        "tr" if first >= 1.0 || opacity < 1.0 => {}
        "tr" => material.base_color = Some([r, g, b, (1.0 - first).min(1.0)]),
        "ke" => material.emissive = Some(rgb),
        "pm" => material.metallic = Some(first),
        "pr" => material.roughness = Some(first),
        _ => {
            let Some(kept) = KEPT.iter().find(|kept| kept.eq_ignore_ascii_case(keyword)) else { return false };
            let statement = ((*kept).to_owned(), if kept.starts_with('K') { rgb.to_vec() } else { numbers.to_vec() });
            match &mut material.native {
                Native::Mtl(statements) => statements.push(statement),
                other => *other = Native::Mtl(vec![statement]),
            }
        }
    }
    true
}

/// A library that is about to be written beside an OBJ.
pub struct Library {
    pub file: String,
    /// A distinct name for each material.
    pub names: Vec<String>,
}

/// A name that stays on its line, and neither starts a comment nor continues on the next line.
pub fn plain_name(name: &str) -> String {
    one_line(name).replace(" # ", " _ ").trim_end_matches([' ', '\\']).trim_start().to_owned()
}

pub fn write(mesh: &Mesh, output: &mut Output) -> io::Result<Option<Library>> {
    if mesh.materials.is_empty() {
        return Ok(None);
    }
    let mut unique = UniqueNames::default();
    let names: Vec<String> = mesh.materials.iter().map(|m| unique.claim(&plain_name(&m.name), "material")).collect();
    let mut files = vec![None; mesh.images.len()];
    let mut text = MARK.to_vec();
    for (material, name) in mesh.materials.iter().zip(&names) {
        write!(text, "\nnewmtl {name}")?;
        write_numbers(material, &mut text)?;
        for texture in &material.textures {
            let Some(statement) = map_statement(texture) else { continue };
            let image = &mesh.images[texture.image];
            if let Some(file) =
                files[texture.image].get_or_insert_with(|| output.sidecars.image(image, &mut output.warnings))
            {
                write!(text, "\n{statement}{file}")?;
            }
        }
        text.push(b'\n');
    }
    let stem = safe_stem(&output.path.file_name().unwrap_or_default().to_string_lossy());
    let file = output.sidecars.add(&stem, "mtl", text.into(), |present| present.starts_with(MARK));
    Ok(Some(Library { file, names }))
}

fn write_numbers(material: &Material, text: &mut Vec<u8>) -> io::Result<()> {
    let mut statement = |keyword: &str, numbers: &[f64]| text.numbers(&format!("\n{} ", one_line(keyword)), numbers);
    let textured = material.texture(TextureRole::BaseColor).map(|_| [1.0; 4]);
    if let Some([r, g, b, opacity]) = material.base_color.or(textured).map(to_linear) {
        statement("Kd", &[r, g, b])?;
        if opacity < 1.0 {
            statement("d", &[opacity])?;
        }
    }
    material.emissive.map_or(Ok(()), |emissive| statement("Ke", &emissive))?;
    material.metallic.map_or(Ok(()), |metallic| statement("Pm", &[metallic]))?;
    material.roughness.map_or(Ok(()), |roughness| statement("Pr", &[roughness]))?;
    match &material.native {
        Native::Mtl(kept) => kept.iter().try_for_each(|(keyword, numbers)| statement(keyword, numbers)),
        _ => Ok(()),
    }
}

/// A map's statement up to its file name, or `None` if MTL has no such map.
fn map_statement(texture: &Texture) -> Option<String> {
    let (keyword, options) = match &texture.binding {
        Binding::Mtl { keyword, options } => (keyword.as_str(), options.as_str()),
        _ => (ROLES.iter().find(|(role, _)| *role == texture.role)?.1, ""),
    };
    let Texture { scale, offset, .. } = texture;
    let placement = format!("-s {} {} 1 -o {} {} 0 ", scale.x, scale.y, offset.x, offset.y);
    Some(one_line(&format!("{keyword} {options}{}", if texture.is_transformed() { &placement } else { "" })))
}
