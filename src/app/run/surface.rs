//! The edge-collapse simplifier as an engine of the worker.

use std::sync::Arc;

use super::worker::{Engine, Replay};
use super::{Bound, Highlight, Outcome, Stage, Timeline};
use crate::CancelToken;
use crate::app::task::Failure;
use crate::io::Project;
use crate::mesh::Mesh;
use crate::simplify::{EditKind, Guarantee, Level, Method, Prepared, Simplified, Simplifier, SimplifyError};

/// The index of the last mesh, which stays good until the brush splits a triangle.
#[derive(Default)]
pub struct IndexCache(Option<(Arc<Mesh>, Prepared)>);

impl IndexCache {
    fn get(&mut self, mesh: &Arc<Mesh>) -> Result<Prepared, SimplifyError> {
        let kept = self.0.take().filter(|(known, _)| Arc::ptr_eq(known, mesh));
        let prepared = kept.map_or_else(|| Prepared::new(mesh), |(_, prepared)| Ok(prepared))?;
        self.0 = Some((mesh.clone(), prepared.clone()));
        Ok(prepared)
    }
}

pub struct SurfaceEngine {
    simplifier: Simplifier,
    source: Project,
}

pub fn guarantee_of(method: Method) -> Guarantee {
    match method {
        Method::Tight | Method::ErrorVolume => Guarantee::TwoSided,
        Method::Fairness => Guarantee::Vertices,
        Method::FullRange => Guarantee::Planes,
    }
}

impl SurfaceEngine {
    pub fn start(source: Project, cache: &mut IndexCache, cancel: &CancelToken) -> Result<Self, Failure> {
        let (field, options) = source.field_and_options();
        let prepared = cache.get(&source.mesh).and_then(|prepared| prepared.with_tolerances(field.as_deref()));
        let simplifier = prepared.and_then(|prepared| Simplifier::start(&prepared, &options, cancel.clone()));
        Ok(Self { simplifier: simplifier.map_err(|error| error.to_string())?, source })
    }

    fn outcome(&self, mesh: Mesh, errors: Vec<f64>, bound: Bound, edits: usize, stage: Stage) -> Outcome {
        let guarantee = guarantee_of(self.source.options.method);
        Outcome {
            mesh: Arc::new(mesh),
            errors,
            bound,
            guarantee: guarantee.describe(),
            two_sided: guarantee == Guarantee::TwoSided,
            stage,
            edits,
            source: self.source.clone(),
            report: None,
            solid: None,
        }
    }

    fn of_level(&self, Level { mesh, errors, bound, .. }: Level, edits: usize, stage: Stage) -> Outcome {
        let bound = bound.map_or_else(|| Bound::Estimated(errors.iter().copied().fold(0.0, f64::max)), Bound::Proven);
        self.outcome(mesh, errors, bound, edits, stage)
    }

    fn of_result(
        &self,
        result: Result<Simplified, SimplifyError>,
        edits: usize,
        stage: Stage,
    ) -> Result<Outcome, Failure> {
        let Simplified { mesh, report, .. } = result.map_err(|error| error.to_string())?;
        let mut errors = mesh.errors.clone().unwrap_or_else(|| self.simplifier.level(edits).errors);
        if errors.len() != mesh.positions.len() {
            errors.clear();
        }
        let outcome = self.outcome(mesh, errors, Bound::Proven(report.bound), edits, stage);
        Ok(Outcome { report: Some(report), ..outcome })
    }
}

impl Engine for SurfaceEngine {
    fn advance(&mut self) -> bool {
        self.simplifier.advance()
    }

    fn step(&mut self) -> Option<Highlight> {
        let step = self.simplifier.step()?;
        let title = match step.kind {
            EditKind::Collapse => "Collapsed an edge",
            EditKind::Move => "Moved a vertex",
            EditKind::Flip => "Flipped an edge",
        };
        let error = if step.proven { Bound::Proven(step.error) } else { Bound::Estimated(step.error) };
        Some(Highlight {
            title,
            edge: Some(step.edge),
            before: step.before,
            after: step.after,
            error: Some(error),
            refused: step.refused,
        })
    }

    fn fraction(&self) -> f32 {
        self.simplifier.progress().fraction
    }

    fn current(&self, stage: Stage) -> Outcome {
        self.of_level(self.simplifier.current(), self.simplifier.progress().edits, stage)
    }

    fn finish(&mut self) -> Result<Outcome, Failure> {
        let result = self.simplifier.finish();
        self.of_result(result, self.simplifier.progress().edits, Stage::Final)
    }

    fn replay(&self) -> Option<&dyn Replay> {
        Some(self)
    }
}

impl Replay for SurfaceEngine {
    fn timeline(&self) -> Timeline {
        Timeline(self.simplifier.timeline())
    }

    fn level(&self, edits: usize) -> Outcome {
        self.of_level(self.simplifier.level(edits), edits, Stage::Held)
    }

    fn prove(&self, edits: usize) -> Result<Outcome, Failure> {
        self.of_result(self.simplifier.proven_level(edits), edits, Stage::Held)
    }
}
