//! The octree as one metric sees it.
//!
//! Each cell is in a numbered layer, and the result's surface runs between layers, through the cells
//! of the higher one. That makes the three orthogonal solids of §3.5 one construction:
//!
//! - overflow: white cells are layer 0 and the rest layer 1;
//! - underflow: the same for the complement, so black cells are layer 0;
//! - balanced: as overflow, but grey cells that touch no white one are layer 2, those that touch only
//!   such cells layer 3, and so on. Then the surface passes through every grey cell.

use glam::IVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::tree::{Colour, Tree};
use crate::solid::Metric;
use crate::solid::raster::around;

/// A cell that the result's surface passes through.
#[derive(Clone, Copy)]
pub struct Border {
    pub cell: IVec3,
    /// A bit for each of [`around`] that leads to a lower layer.
    pub lower: u32,
}

pub struct Layers {
    pub tree: Tree,
    metric: Metric,
    /// The cells above layer 1.
    deep: FxHashMap<IVec3, u32>,
    pub border: Vec<Border>,
}

impl Layers {
    pub(super) fn new(tree: Tree, metric: Metric) -> Self {
        let grey = tree.grey_cells();
        let mut layers = Self { tree, metric, deep: FxHashMap::default(), border: Vec::new() };
        if metric == Metric::On {
            let mut rest = grey.clone();
            for layer in 2.. {
                rest = rest.into_par_iter().filter(|&cell| layers.border_at(cell).is_none()).collect();
                if rest.is_empty() {
                    break;
                }
                layers.deep.extend(rest.iter().map(|&cell| (cell, layer)));
            }
        }
        layers.border = grey.into_par_iter().filter_map(|cell| layers.border_at(cell)).collect();
        layers
    }

    #[inline]
    pub fn colour(&self, cell: IVec3) -> Colour {
        self.tree.colour(cell)
    }

    #[inline]
    pub fn layer(&self, cell: IVec3) -> u32 {
        match (self.metric, self.colour(cell)) {
            (Metric::In | Metric::On, Colour::White) | (Metric::Out, Colour::Black) => 0,
            (Metric::On, Colour::Grey) => self.deep.get(&cell).copied().unwrap_or(1),
            _ => 1,
        }
    }

    /// Whether the surface in a border cell has the solid on the side of the lower layer.
    pub fn is_inverted(&self, cell: IVec3) -> bool {
        self.layer(cell).is_multiple_of(2) != (self.metric == Metric::Out)
    }

    pub fn border_at(&self, cell: IVec3) -> Option<Border> {
        let own = self.layer(cell);
        let lower = around().zip(0..).map(|(step, bit)| u32::from(self.layer(cell + step) < own) << bit).sum();
        (lower != 0).then_some(Border { cell, lower })
    }
}

impl Border {
    /// Whether a point of the cell touches a lower layer. Its coordinates are -1, 0 or 1 about the centre.
    pub fn is_exposed(&self, point: IVec3) -> bool {
        around().zip(0..).any(|(step, bit)| self.lower >> bit & 1 == 1 && step * step == step * point)
    }
}
