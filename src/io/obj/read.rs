//! Reading OBJ.

use rustc_hash::FxHashMap;

use super::mtl;
use crate::io::color::Colors;
use crate::io::error::{At, Fault, Parsed};
use crate::io::faces::{PartList, Polygons, fan};
use crate::io::read::Input;
use crate::io::text::{Lines, Words, expected, unit_in_comment};
use crate::io::warning::Warnings;
use crate::mesh::{Attribute, AttributeKind, Layout, Material, Mesh, Part};

/// The index of a corner that names no UV or normal.
const NONE: u32 = u32::MAX;

/// One of the three lists that a face indexes.
#[derive(Default)]
struct Indices {
    /// The corners of the face being read.
    face: Vec<u32>,
    /// The highest index that was ahead of its list, and its line. The list may yet catch up.
    ahead: Option<(i64, usize)>,
}

impl Indices {
    #[inline]
    fn push(&mut self, word: &[u8], what: &str, count: usize, line: usize) -> Parsed<()> {
        let index = parse_index(word).ok_or_else(|| expected("an index", &String::from_utf8_lossy(word)))?;
        let resolved = if index < 0 { count as i64 + index } else { index - 1 };
        if !(0..NONE.into()).contains(&resolved) {
            return Err(Fault::out_of_range(index, what, count));
        }
        if resolved >= count as i64 && self.ahead.is_none_or(|(highest, _)| index > highest) {
            self.ahead = Some((index, line));
        }
        self.face.push(resolved as u32);
        Ok(())
    }

    fn check(&self, what: &str, count: usize) -> Parsed<()> {
        match self.ahead {
            Some((index, line)) if index > count as i64 => {
                Err(Fault::out_of_range(index, what, count)).at("line", line)
            }
            _ => Ok(()),
        }
    }
}

#[inline]
fn parse_index(word: &[u8]) -> Option<i64> {
    let (sign, digits) = match word {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let add = |sum: i64, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0'));
    (1..=18).contains(&digits.len()).then(|| digits.iter().try_fold(0, add))?.map(|index| sign * index)
}

/// The UVs or the normals.
struct Channel {
    kind: AttributeKind,
    what: &'static str,
    values: Vec<f64>,
    indices: Indices,
    /// For each triangle up to the last one that named a value.
    corners: Vec<[u32; 3]>,
}

impl Channel {
    fn new(kind: AttributeKind, what: &'static str) -> Self {
        Self { kind, what, values: Vec::new(), indices: Indices::default(), corners: Vec::new() }
    }

    fn count(&self) -> usize {
        self.values.len() / self.kind.width()
    }

    #[inline]
    fn push(&mut self, word: Option<&[u8]>, line: usize) -> Parsed<()> {
        match word {
            // Some exporters write zero for none.
            None | Some(b"" | b"0") => self.indices.face.push(NONE),
            Some(word) => self.indices.push(word, self.what, self.count(), line)?,
        }
        Ok(())
    }

    /// Adds the face after so many triangles, and says whether it names any value.
    #[inline]
    fn end_face(&mut self, triangles: usize) -> bool {
        let is_given = self.indices.face.iter().any(|&index| index != NONE);
        if is_given {
            self.corners.resize(triangles, [NONE; 3]);
            self.corners.extend(fan(&self.indices.face));
        }
        self.indices.face.clear();
        is_given
    }

    fn finish(mut self, triangles: usize, warnings: &mut Warnings) -> Parsed<Option<Attribute>> {
        if self.corners.is_empty() {
            return Ok(None);
        }
        if self.values.is_empty() {
            warnings.about("the faces name values that the file does not hold", self.what);
            return Ok(None);
        }
        self.indices.check(self.what, self.count())?;
        let zero = self.count() as u32;
        self.values.resize(self.values.len() + self.kind.width(), 0.0);
        self.corners.resize(triangles, [NONE; 3]);
        self.corners.as_flattened_mut().iter_mut().for_each(|index| *index = zero.min(*index));
        Ok(Some(Attribute::per_corner(self.kind, self.values, self.corners)))
    }
}

/// The statements that are in force for the next face.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context {
    object: String,
    group: String,
    material: String,
    /// Whether the faces have UVs, and normals.
    has: [bool; 2],
}

struct Reader<'a> {
    mesh: Mesh,
    vertices: Indices,
    uvs: Channel,
    normals: Channel,
    colors: Colors,
    /// How many vertices have had their colour from ZBrush's comments.
    painted: usize,
    polygons: Polygons,
    context: Context,
    /// The part for `context`, once a face has needed it.
    part: Option<u32>,
    parts: PartList<Context>,
    material_numbers: FxHashMap<String, usize>,
    libraries: Vec<String>,
    /// The first smoothing group, and whether another followed.
    smoothing: Option<(String, bool)>,
    /// The first line that was no statement of OBJ.
    stray: Option<Fault>,
    warnings: &'a mut Warnings,
}

pub fn read(text: &str, input: &mut Input) -> Parsed<Mesh> {
    let mut reader = Reader::new(&mut input.warnings);
    let mut lines = Lines::new(text);
    while let Some(line) = lines.next_joined() {
        reader.statement(Words::new(&line), &lines).at("line", lines.number)?;
    }
    let libraries = std::mem::take(&mut reader.libraries);
    let mut mesh = reader.finish()?;
    mtl::read(&libraries, &mut mesh, input);
    Ok(mesh)
}

impl<'a> Reader<'a> {
    fn new(warnings: &'a mut Warnings) -> Self {
        Self {
            mesh: Mesh::default(),
            vertices: Indices::default(),
            uvs: Channel::new(AttributeKind::Uv, "texture coordinates"),
            normals: Channel::new(AttributeKind::Normal, "normals"),
            colors: Colors::default(),
            painted: 0,
            polygons: Polygons::default(),
            context: Context::default(),
            part: None,
            parts: PartList::default(),
            material_numbers: FxHashMap::default(),
            libraries: Vec::new(),
            smoothing: None,
            stray: None,
            warnings,
        }
    }

    #[inline]
    fn statement(&mut self, mut words: Words, lines: &Lines) -> Parsed<()> {
        let Some(keyword) = words.next() else {
            self.comment(words.rest());
            return Ok(());
        };
        match keyword.as_bytes() {
            [b'v' | b'V'] => self.vertex(words)?,
            [b'f' | b'F'] | b"fo" => self.face(words, lines)?,
            [b'v' | b'V', b't' | b'T'] => {
                let (u, rest) = (words.number()?, words.numbers()?);
                self.uvs.values.extend([u, rest.first().copied().unwrap_or(0.0)]);
            }
            [b'v' | b'V', b'n' | b'N'] => {
                for _ in 0..3 {
                    let word = words.word("a number")?;
                    self.normals.values.push(words.parse(word)?);
                }
            }
            _ => self.rare_statement(keyword, words.name(), lines.number),
        }
        Ok(())
    }

    fn rare_statement(&mut self, keyword: &str, name: &str, line: usize) {
        self.part = None;
        match keyword.to_ascii_lowercase().as_str() {
            "o" => (self.context.object, self.context.group) = (name.to_owned(), String::new()),
            "g" => self.context.group = if name == "default" { String::new() } else { name.to_owned() },
            "usemtl" => self.context.material = if name == "(null)" { String::new() } else { name.to_owned() },
            "mtllib" if self.libraries.last().is_some_and(|last| last == name) => {}
            "mtllib" => self.libraries.push(name.to_owned()),
            "s" if name == "0" || name.eq_ignore_ascii_case("off") => {}
            "s" => {
                let (first, several) = self.smoothing.get_or_insert_with(|| (name.to_owned(), false));
                *several |= first != name;
            }
            "l" | "p" => self.warnings.add("points and lines are left out"),
            "vp" | "cstype" | "deg" | "bmat" | "step" | "curv" | "curv2" | "surf" | "parm" | "trim" | "hole"
            | "scrv" | "sp" | "end" | "con" => self.warnings.add("free-form curves and surfaces are left out"),
            _ => {
                self.stray.get_or_insert_with(|| expected("a statement of OBJ", keyword).at(format!("line {line}")));
                self.warnings.about("lines with unknown keywords are ignored", keyword);
            }
        }
    }

    fn comment(&mut self, comment: &str) {
        // ZBrush gives each vertex eight hex digits: mask, red, green and blue.
        let Some(paint) = comment.strip_prefix("#MRGB ") else {
            self.mesh.unit = self.mesh.unit.or(unit_in_comment(comment.trim_start_matches('#')));
            return;
        };
        for digits in paint.as_bytes().as_chunks::<8>().0 {
            let color = str::from_utf8(digits).ok().and_then(|digits| u32::from_str_radix(digits, 16).ok());
            if let Some(color) = color.filter(|_| self.painted < self.mesh.positions.len()) {
                self.colors.set(self.painted, &color.to_be_bytes().map(|byte| f64::from(byte) / 255.0)[1..]);
                self.painted += 1;
            }
        }
    }

    #[inline]
    fn vertex(&mut self, mut words: Words) -> Parsed<()> {
        let position = words.point()?;
        match &words.numbers()?[..] {
            // A fourth number is a weight, which only curves use.
            [] | [_] => {}
            color @ ([_, _, _] | [_, _, _, _]) => self.colors.set(self.mesh.positions.len(), color),
            _ => self.warnings.add("numbers after a vertex that are no colour are left out"),
        }
        self.mesh.positions.push(position);
        Ok(())
    }

    #[inline]
    fn face(&mut self, words: Words, lines: &Lines) -> Parsed<()> {
        self.vertices.face.clear();
        for word in words {
            let mut fields = word.as_bytes().split(|&byte| byte == b'/');
            self.vertices.push(
                fields.next().unwrap_or_default(),
                "vertices",
                self.mesh.positions.len(),
                lines.number,
            )?;
            self.uvs.push(fields.next(), lines.number)?;
            self.normals.push(fields.next(), lines.number)?;
        }
        let has = [&mut self.uvs, &mut self.normals].map(|channel| channel.end_face(self.mesh.triangles.len()));
        if self.vertices.face.len() < 3 {
            self.warnings.add("faces with fewer than three corners are left out");
            return if lines.is_at_end() { Err(Fault::cut_off()) } else { Ok(()) };
        }
        self.polygons.add(&mut self.mesh.triangles, &self.vertices.face);
        let part = match self.part {
            Some(part) if has == self.context.has => part,
            _ => self.start_part(has),
        };
        self.mesh.triangle_parts.resize(self.mesh.triangles.len(), part);
        Ok(())
    }

    fn start_part(&mut self, has: [bool; 2]) -> u32 {
        self.context.has = has;
        let Context { object, group, material, .. } = self.context.clone();
        let part = self.parts.number(self.context.clone(), || {
            let material = (!material.is_empty()).then(|| {
                *self.material_numbers.entry(material).or_insert_with_key(|name| {
                    self.mesh.materials.push(Material { name: name.clone(), ..Material::default() });
                    self.mesh.materials.len() - 1
                })
            });
            let (name, group) =
                if object.is_empty() || object == group { (group, String::new()) } else { (object, group) };
            let kinds = [AttributeKind::Uv, AttributeKind::Normal].into_iter().zip(has);
            let lacking = kinds.filter(|(_, has)| !has).map(|(kind, _)| kind).collect();
            Part { name, material, group, lacking, node: None }
        });
        *self.part.insert(part)
    }

    fn finish(self) -> Parsed<Mesh> {
        if let Some(stray) = self.stray.filter(|_| self.mesh.positions.is_empty()) {
            return Err(stray);
        }
        let mut mesh = self.mesh;
        self.vertices.check("vertices", mesh.positions.len())?;
        if self.normals.corners.is_empty() && self.smoothing.is_some_and(|(_, several)| several) {
            self.warnings.add("smoothing groups are left out; export normals to keep hard edges");
        }
        mesh.attributes = self.colors.into_attributes(mesh.positions.len(), || Layout::PerVertex);
        for channel in [self.uvs, self.normals] {
            mesh.attributes.extend(channel.finish(mesh.triangles.len(), self.warnings)?);
        }
        mesh.parts = self.parts.parts;
        self.polygons.untangle(&mut mesh);
        Ok(mesh)
    }
}
