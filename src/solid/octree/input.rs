//! The input as a solid, and its discretisation (§3.2).

use glam::{DVec3, IVec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::Grid;
use super::tree::{Colour, Tree};
use crate::mesh::{DisjointSets, Mesh};
use crate::solid::SolidError;
use crate::solid::body::{Body, Enclosure};
use crate::solid::raster::{around, corners, touched_cells};
use crate::solid::report::proceed;
use crate::{CancelToken, geometry::Triangle};

/// A connected piece of surface.
#[derive(Clone, Copy)]
pub struct Shell {
    /// One of its triangles.
    pub triangle: u32,
    /// Six times its volume, in cells.
    pub volume: f64,
    /// Whether each of its edges is used as often one way as the other.
    pub is_closed: bool,
}

/// The shells of a mesh, and the shell of each triangle. `shapes` are its triangles in grid coordinates.
pub fn shells(mesh: &Mesh, shapes: &[Triangle]) -> (Vec<Shell>, Vec<u32>) {
    let mut sets = DisjointSets::new(mesh.positions.len());
    // The edges that run to a lower vertex, and those that run to a higher one.
    let mut ends = [Vec::new(), Vec::new()];
    for &[a, b, c] in &mesh.triangles {
        for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to) {
            sets.join(from, to);
            ends[usize::from(from < to)].push((from.min(to), from.max(to)));
        }
    }
    let (mut shells, mut numbers) = (Vec::new(), vec![None; mesh.positions.len()]);
    let mut number = |triangle: u32, vertex: u32| {
        *numbers[sets.root(vertex) as usize].get_or_insert_with(|| {
            shells.push(Shell { triangle, volume: 0.0, is_closed: true });
            shells.len() as u32 - 1
        })
    };
    let of_triangle: Vec<_> =
        (0..).zip(&mesh.triangles).map(|(triangle, corners)| number(triangle, corners[0])).collect();
    let [down, up] = ends.map(|ends| {
        let mut edges: Vec<_> = ends.into_iter().map(|edge| (number(0, edge.0), edge)).collect();
        edges.par_sort_unstable();
        edges
    });
    for (shell, number) in shells.iter_mut().zip(0..) {
        let [down, up] = [&down, &up].map(|edges| {
            &edges[edges.partition_point(|edge| edge.0 < number)..edges.partition_point(|edge| edge.0 <= number)]
        });
        shell.is_closed = down == up;
    }
    for (shape, &number) in shapes.iter().zip(&of_triangle) {
        let shell = &mut shells[number as usize];
        shell.volume += shape.cross().dot(shape.0[0] - shapes[shell.triangle as usize].0[0]);
    }
    (shells, of_triangle)
}

/// The input in the coordinates of one grid.
pub struct Input {
    pub grid: Grid,
    pub body: Body,
    pub shells: Vec<Shell>,
    pub shell_of: Vec<u32>,
    /// Only where the surface is open.
    enclosure: Option<Enclosure>,
}

impl Input {
    pub fn new(mesh: &Mesh, grid: Grid) -> Self {
        let body = Body::new(grid.triangles(mesh));
        let (shells, shell_of) = shells(mesh, &body.triangles);
        let enclosure = shells.iter().any(|shell| !shell.is_closed).then(|| Enclosure::new(&body.triangles));
        Self { grid, body, shells, shell_of, enclosure }
    }

    pub fn encloses(&self, point: DVec3) -> bool {
        self.enclosure.as_ref().map_or_else(|| self.body.encloses(point), |open| open.encloses(point))
    }

    /// The octree, and the grey cells of it that span holes in the surface.
    pub fn discretise(&self, cancel: &CancelToken) -> Result<(Tree, Vec<IVec3>), SolidError> {
        let mut tree = Tree::new(self.grid.depth);
        for triangle in &self.body.triangles {
            proceed(cancel)?;
            touched_cells(triangle, self.grid.slack(), |cell| tree.mark(cell));
        }
        let caps = if self.enclosure.is_some() { self.cap_holes(&mut tree, cancel)? } else { Vec::new() };
        // Flooding from outside would fill cavities, so each sealed region is asked for its winding number.
        let mut regions = tree.sealed_regions(|colour| colour == Colour::White);
        regions.retain(|leaves| {
            let largest = leaves.iter().max_by_key(|leaf| leaf.size);
            largest.is_some_and(|leaf| self.encloses(leaf.min.as_dvec3() + f64::from(leaf.size) / 2.0))
        });
        regions.iter().flatten().for_each(|leaf| tree.paint(leaf, Colour::Black));
        Ok((tree, caps))
    }

    /// Spreads grey from the surface to every cell that has corners both inside and outside.
    fn cap_holes(&self, tree: &mut Tree, cancel: &CancelToken) -> Result<Vec<IVec3>, SolidError> {
        let mut front = tree.grey_cells();
        let (mut caps, mut seen, mut inside) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
        while !front.is_empty() {
            let neighbours = front.iter().flat_map(|&cell| around().map(move |step| cell + step));
            let is_new = |cell: &IVec3| tree.holds(*cell) && tree.colour(*cell) == Colour::White && seen.insert(*cell);
            front = neighbours.filter(is_new).collect();
            let points = front.iter().flat_map(|&cell| corners().map(move |corner| cell + corner));
            let is_unknown = |point: &IVec3| !inside.contains_key(point) && inside.insert(*point, false).is_none();
            let points: Vec<_> = points.filter(is_unknown).collect();
            let is_inside = |&point: &IVec3| {
                let is_inner = tree.holds(point) && tree.holds(point - 1);
                is_inner && !cancel.is_cancelled() && self.encloses(point.as_dvec3())
            };
            inside.extend(points.iter().copied().zip(points.par_iter().map(is_inside).collect::<Vec<_>>()));
            proceed(cancel)?;
            front.retain(|&cell| corners().any(|corner| inside[&(cell + corner)] != inside[&cell]));
            front.iter().for_each(|&cell| tree.mark(cell));
            caps.extend(&front);
        }
        Ok(caps)
    }

    /// Blackens the grey cells that lie wholly inside another closed shell, where parts overlap.
    pub fn bury_overlaps(&self, tree: &mut Tree) {
        if self.shells.len() == 1 {
            return;
        }
        let outward = self.shells.iter().map(|shell| shell.volume).sum::<f64>().signum();
        let mut visitors = FxHashMap::<IVec3, smallvec::SmallVec<[u32; 4]>>::default();
        for (triangle, shell) in self.body.triangles.iter().zip(&self.shell_of) {
            touched_cells(triangle, self.grid.slack(), |cell| {
                let shells = visitors.entry(cell).or_default();
                shells.extend((!shells.contains(shell)).then_some(*shell));
            });
        }
        let is_buried = |cell: IVec3| {
            let here = visitors.get(&cell).map_or(&[][..], |shells| shells);
            let is_cavity = |&shell: &u32| {
                let shell = self.shells[shell as usize];
                shell.is_closed && shell.volume * outward < 0.0
            };
            let is_elsewhere = |triangle: u32| {
                let shell = self.shell_of[triangle as usize];
                self.shells[shell as usize].is_closed && !here.contains(&shell)
            };
            !here.iter().any(is_cavity)
                && f64::from(self.body.winding_of(cell.as_dvec3() + 0.5, is_elsewhere)) * outward > 0.0
        };
        let grey = tree.leaves(|colour| colour == Colour::Grey);
        let buried: Vec<_> = grey.into_par_iter().filter(|leaf| is_buried(leaf.min)).collect();
        buried.iter().for_each(|leaf| tree.paint(leaf, Colour::Black));
    }
}
