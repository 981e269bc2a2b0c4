//! The maximal-division octree of a solid (§3.1), and the family of levels that pruning gives.

mod grid;
mod input;
mod layers;
mod tree;

use std::sync::Arc;

use glam::{DVec3, IVec3};

pub(super) use grid::Grid;
pub(super) use input::{Input, Shells};
pub(super) use layers::{Border, Layers};
pub(super) use tree::Colour;
use tree::Tree;

use super::report::proceed;
use super::{Method, Metric, Options, SolidError};
use crate::{CancelToken, Mesh};

/// A mesh as black, white and grey cubes, with the options of the run. Cheap to clone.
#[derive(Clone)]
pub struct Octree {
    build: Arc<Build>,
    level: Arc<Level>,
}

/// What every level shares.
struct Build {
    mesh: Mesh,
    options: Options,
    tree: Tree,
    /// The cells of `tree` that span holes in the surface.
    caps: Vec<IVec3>,
}

struct Level {
    input: Input,
    layers: Layers,
}

/// A cube of an [`Octree`], in mesh coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// Its lowest corner.
    pub min: DVec3,
    /// Its edge.
    pub size: f64,
    /// What it holds.
    pub kind: CellKind,
}

/// What a [`Cell`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CellKind {
    /// Nothing but the solid.
    Black,
    /// Some of the input's surface, which the result follows.
    Border,
    /// Surface that the result does without: a narrow gap under [`Metric::In`], a thin part under [`Metric::Out`].
    Interior,
}

impl Octree {
    /// Discretises `mesh`, which may be open, non-manifold or overlapping.
    ///
    /// A depth that would not fit in memory is refused before any work is done.
    pub fn new(mesh: &Mesh, options: &Options, cancel: &CancelToken) -> Result<Self, SolidError> {
        mesh.validate()?;
        if options.method == Method::Hybrid && options.metric != Metric::In && options.hull.is_none() {
            return Err(SolidError::InvalidOption {
                option: "the hybrid method",
                requirement: "needs the metric `in`",
            });
        }
        let grid = Grid::new(mesh, options)?;
        let mesh = mesh.welded();
        let input = Input::new(&mesh, grid, options);
        let (tree, caps) = input.discretise(options.metric_in_force(), cancel)?;
        let octree = Self::at_level(Arc::new(Build { mesh, options: options.clone(), tree, caps }), input);
        proceed(cancel).map(|()| octree)
    }

    fn at_level(build: Arc<Build>, input: Input) -> Self {
        let mut tree = build.tree.pruned(input.grid.depth);
        let metric = build.options.metric_in_force();
        if metric == Metric::Out {
            input.bury_overlaps(&mut tree);
        }
        if build.options.fill_cavities {
            let mut fill = |open: fn(Colour) -> bool| {
                tree.sealed_regions(open).iter().flatten().for_each(|leaf| tree.paint(leaf, Colour::Black));
            };
            fill(|colour| colour == Colour::White);
            // What is left of a cavity is the grey lining, now cut off from the outside.
            fill(|colour| colour != Colour::Black);
        }
        Self { level: Arc::new(Level { input, layers: Layers::new(tree, metric) }), build }
    }

    /// The level at `depth`, from 1 to the depth that was built, without discretising again.
    pub fn pruned(&self, depth: u32) -> Self {
        let grid = self.grid().at_depth(depth.clamp(1, self.build.tree.depth));
        Self::at_level(self.build.clone(), Input::new(&self.build.mesh, grid, self.options()))
    }

    /// How many times the root cube is halved.
    pub fn depth(&self) -> u32 {
        self.grid().depth
    }

    /// The edge of the smallest cells, in mesh units.
    pub fn cell_size(&self) -> f64 {
        self.grid().cell
    }

    /// The bound that a result from this level has, in mesh units.
    pub fn bound(&self) -> f64 {
        self.grid().bound(self.options())
    }

    /// Every undivided cube that is not white. Only black ones can be larger than a cell.
    pub fn cells(&self) -> Vec<Cell> {
        let (grid, layers) = (self.grid(), self.layers());
        let cell = |leaf: tree::Leaf| {
            let kind = match leaf.colour {
                Colour::Grey if layers.border_at(leaf.min).is_some() => CellKind::Border,
                Colour::Grey => CellKind::Interior,
                _ => CellKind::Black,
            };
            Cell { min: grid.to_world(leaf.min.as_dvec3()), size: f64::from(leaf.size) * grid.cell, kind }
        };
        layers.tree.leaves(|colour| colour != Colour::White).into_iter().map(cell).collect()
    }

    pub(super) fn mesh(&self) -> &Mesh {
        &self.build.mesh
    }

    pub(super) fn options(&self) -> &Options {
        &self.build.options
    }

    pub(super) fn input(&self) -> &Input {
        &self.level.input
    }

    pub(super) fn grid(&self) -> Grid {
        self.level.input.grid
    }

    pub(super) fn layers(&self) -> &Layers {
        &self.level.layers
    }

    /// The centres of the finest cells that span holes in the surface, in this level's grid coordinates.
    pub(super) fn caps(&self) -> impl Iterator<Item = DVec3> {
        let scale = f64::from(self.build.tree.depth - self.depth()).exp2();
        self.build.caps.iter().map(move |cell| (cell.as_dvec3() + 0.5) / scale)
    }
}
