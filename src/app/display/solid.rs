//! The stages on the way from a mesh to a simplified solid.

use crate::render::{Cube, Gpu, Line, Marks, Rgba, Shared, Space};
use crate::solid::{CellKind, Octree, Polyhedron};

/// What the result's view shows of a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolidView {
    Cells,
    Reconstruction,
    Result,
}

/// Each kind of cell, its colour and its name in the legend.
pub const CELL_KINDS: [(CellKind, Rgba, &str); 3] = [
    (CellKind::Border, [111, 177, 242, 255], "Surface"),
    (CellKind::Interior, [242, 166, 90, 255], "Surface that goes"),
    (CellKind::Black, [128, 134, 146, 255], "Solid"),
];

pub fn cells(gpu: &Gpu, space: Space, octree: &Octree) -> Shared<Marks> {
    let color = |kind| CELL_KINDS.iter().find(|(own, ..)| *own == kind).map_or([255; 4], |&(_, color, _)| color);
    let cubes = octree.cells().into_iter().map(|cell| Cube { min: cell.min, size: cell.size, color: color(cell.kind) });
    Shared::new(Marks::cubes(gpu, space, &cubes.collect::<Vec<_>>()))
}

/// The polygons' outlines, unless every face is a triangle and its edges say the same.
pub fn outlines(gpu: &Gpu, space: Space, polyhedron: &Polyhedron) -> Option<Shared<Marks>> {
    let mesh = &polyhedron.mesh;
    // Thousands of faces need a finer pen than a few.
    let (width, color) = if polyhedron.faces() > 2000 { (1.0, [12, 15, 21, 128]) } else { (1.4, [22, 27, 38, 230]) };
    let line = |ends: [u32; 2]| Line { ends: ends.map(|end| mesh.positions[end as usize]), width, color };
    let upload = || Marks::lines(gpu, space, &polyhedron.outlines().into_iter().map(line).collect::<Vec<_>>());
    (polyhedron.faces() < mesh.triangles.len()).then(upload).map(Shared::new)
}
