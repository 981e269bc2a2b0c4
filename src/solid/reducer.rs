//! A run on a solid that can be stepped, watched and cancelled.

use super::collapse::Collapser;
use super::direct::Merger;
use super::report::proceed;
use super::{Guarantee, Octree, Options, Polyhedron, Progress, Report, Shape, Solid, SolidError, Step};
use crate::{CancelToken, Mesh};

/// Merges in one call of [`Reducer::advance`].
const BATCH: usize = 32;

/// Simplifies `mesh` as a solid, to the end.
pub fn solidify(mesh: &Mesh, options: &Options) -> Result<Solid, SolidError> {
    let cancel = CancelToken::new();
    Reducer::start(&Octree::new(mesh, options, &cancel)?, cancel)?.finish()
}

enum Work {
    Merges(Box<Merger>),
    Collapses(Box<Collapser>),
}

/// A run on a solid that can be stepped, watched and cancelled.
pub struct Reducer {
    octree: Octree,
    reconstruction: Polyhedron,
    work: Work,
    cancel: CancelToken,
}

/// Takes the input's unit along.
fn in_unit(mut polyhedron: Polyhedron, octree: &Octree) -> Polyhedron {
    polyhedron.mesh.unit = octree.mesh().unit;
    polyhedron
}

impl Reducer {
    /// Reconstructs a surface from the octree, with the options that it was built for. The run stops
    /// early once `cancel` is cancelled.
    pub fn start(octree: &Octree, cancel: CancelToken) -> Result<Self, SolidError> {
        let (work, reconstruction) = if octree.options().merges_faces() {
            let merger = Merger::new(octree, cancel.clone())?;
            let reconstruction = merger.current();
            (Work::Merges(Box::new(merger)), reconstruction)
        } else {
            let (collapser, reconstruction) = Collapser::new(octree, cancel.clone())?;
            (Work::Collapses(Box::new(collapser)), reconstruction)
        };
        if reconstruction.faces() == 0 {
            return Err(SolidError::Empty { cell_size: octree.cell_size() });
        }
        Ok(Self { octree: octree.clone(), reconstruction: in_unit(reconstruction, octree), work, cancel })
    }

    /// The surface before any edit. It keeps the same promise as the result.
    pub fn reconstruction(&self) -> &Polyhedron {
        &self.reconstruction
    }

    /// Makes one edit. `None` when the run is over or cancelled.
    pub fn step(&mut self) -> Option<Step> {
        match &mut self.work {
            Work::Merges(merger) => merger.step(),
            Work::Collapses(collapser) => collapser.step(),
        }
    }

    /// Makes a batch of edits. `false` when the run is over or cancelled.
    pub fn advance(&mut self) -> bool {
        match &mut self.work {
            Work::Merges(merger) => (0..BATCH).all(|_| merger.step().is_some()),
            Work::Collapses(collapser) => collapser.advance(),
        }
    }

    /// How far the run has come.
    pub fn progress(&self) -> Progress {
        match &self.work {
            Work::Merges(merger) => merger.progress(),
            Work::Collapses(collapser) => collapser.progress(),
        }
    }

    /// The solid as it is now. The Direct method keeps its promise at every step; the hybrid and the
    /// hulls are proven by [`finish`](Self::finish).
    pub fn current(&self) -> Polyhedron {
        let current = match &self.work {
            Work::Merges(merger) => merger.current(),
            Work::Collapses(collapser) => collapser.current(),
        };
        in_unit(current, &self.octree)
    }

    /// Runs to the end and returns the result.
    pub fn finish(&mut self) -> Result<Solid, SolidError> {
        while self.advance() {}
        proceed(&self.cancel)?;
        let polyhedron = match &mut self.work {
            Work::Merges(merger) => merger.current(),
            Work::Collapses(collapser) => collapser.finish()?,
        };
        let (octree, input) = (&self.octree, self.octree.mesh());
        let report = Report {
            depth: octree.depth(),
            cell_size: octree.cell_size(),
            diagonal: input.diagonal(),
            bound: octree.bound(),
            guarantee: Guarantee::of(octree.options()),
            input: Shape::of(input, input.triangles.len()),
            output: Shape::of(&polyhedron.mesh, polyhedron.faces()),
        };
        Ok(Solid { polyhedron: in_unit(polyhedron, octree), report })
    }
}
