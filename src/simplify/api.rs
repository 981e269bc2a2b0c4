//! The engine's public face.
#![allow(unused)]

use super::*;
use crate::{CancelToken, Length, Mesh};

/// Simplifies `mesh` to the end.
pub fn simplify(mesh: &Mesh, options: &Options) -> Result<Simplified, SimplifyError> {
    Simplifier::new(mesh, options)?.finish()
}

/// A mesh with its spatial index, for several runs. Cheap to clone.
#[derive(Clone)]
pub struct Prepared;

impl Prepared {
    /// Validates and indexes `mesh`.
    pub fn new(mesh: &Mesh) -> Result<Self, SimplifyError> {
        unimplemented!()
    }
    /// The same mesh and index with another [`Mesh::tolerances`].
    pub fn with_tolerances(&self, tolerances: Option<&[f64]>) -> Result<Self, SimplifyError> {
        unimplemented!()
    }
}

/// A run that can be stepped, watched and cancelled.
pub struct Simplifier;

impl Simplifier {
    /// Prepares a run.
    pub fn new(mesh: &Mesh, options: &Options) -> Result<Self, SimplifyError> {
        unimplemented!()
    }
    /// Prepares a run on an indexed mesh, which stops early once `cancel` is cancelled.
    pub fn start(mesh: &Prepared, options: &Options, cancel: CancelToken) -> Result<Self, SimplifyError> {
        unimplemented!()
    }
    /// Makes one edit. `None` when the run is over or cancelled.
    pub fn step(&mut self) -> Option<Step> {
        unimplemented!()
    }
    /// Makes a batch of edits. `false` when the run is over or cancelled.
    pub fn advance(&mut self) -> bool {
        unimplemented!()
    }
    /// How far the run has come.
    pub fn progress(&self) -> Progress {
        unimplemented!()
    }
    /// The mesh as it is now.
    pub fn current(&self) -> Level {
        unimplemented!()
    }
    /// Runs to the end and returns the result. The history stays.
    pub fn finish(&mut self) -> Result<Simplified, SimplifyError> {
        unimplemented!()
    }
    /// Goes on from here to a coarser goal, still bounded against the original.
    pub fn continue_to(&mut self, tolerance: Option<Length>, target: Option<Target>) -> Result<(), SimplifyError> {
        unimplemented!()
    }
    /// The count and bound after each edit; entry 0 is the input.
    pub fn timeline(&self) -> Vec<Moment> {
        unimplemented!()
    }
    /// The mesh after the first `edits` edits, replayed from the history.
    pub fn level(&self, edits: usize) -> Level {
        unimplemented!()
    }
    /// The same, with a proven bound and error volume even where the level had none.
    pub fn proven_level(&self, edits: usize) -> Result<Simplified, SimplifyError> {
        unimplemented!()
    }
}

/// One entry of the history.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// Triangles at that point.
    pub triangles: usize,
    /// The largest error so far, in mesh units.
    pub error: f64,
    /// Whether `error` is a proven bound or an estimate.
    pub proven: bool,
}

/// The mesh at one point of a run, for showing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level {
    /// The mesh, without [`Mesh::errors`].
    pub mesh: Mesh,
    /// At each vertex, the error of the last edit there.
    pub errors: Vec<f64>,
    /// The bound, or `None` for an unproven level.
    pub bound: Option<f64>,
}
