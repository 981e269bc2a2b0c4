//! Simplifying so that the promise holds in the file that the result goes to.
//!
//! The engine sees one flat mesh and knows only the precision of its coordinates. A file also rounds
//! colours and UVs, and a scene stores each object once, in its own space, however often it is placed.

mod attributes;
mod budget;
mod crossings;
mod job;
mod scene;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashSet;

use super::Format;
use super::placement::{Arrangement, kept_scene};
use crate::simplify::{self, Chain, Precision, Prepared, Progress, Simplified, Simplifier, SimplifyError};
use crate::{CancelToken, Mesh, Options};

/// Simplifies `mesh` for a file in `format`, and calls `watch` after each batch of edits.
///
/// The report holds for that file as it is read back, in world space and after all rounding. The
/// instances of a glTF or 3MF that goes out in its own format are simplified once, and stay instances.
/// For a PLY of floats, also set [`Options::precision`].
pub fn simplify_for(
    mesh: &Mesh,
    options: &Options,
    format: Format,
    cancel: &CancelToken,
    mut watch: impl FnMut(Progress),
) -> Result<Simplified, SimplifyError> {
    let options = fitted(mesh, options, format)?;
    let mut result = match scene::Plan::new(mesh, &options, format) {
        Some(plan) => plan.run(cancel, &mut watch)?,
        None => run(mesh, &options, cancel, &mut watch)?.finish()?,
    };
    attributes::account(&mut result, format);
    Ok(result)
}

/// [`levels`](simplify::levels) for files in `format`, in the way of [`simplify_for`].
pub fn levels_for(
    mesh: &Mesh,
    options: &Options,
    chain: &Chain,
    format: Format,
    cancel: &CancelToken,
    mut watch: impl FnMut(Progress),
) -> Result<Vec<Simplified>, SimplifyError> {
    let fitted = fitted(mesh, options, format)?;
    if !has_placed_objects(mesh, format) {
        let mut levels = simplify::levels(mesh, &fitted, chain, cancel, watch)?;
        levels.iter_mut().for_each(|level| attributes::account(level, format));
        return Ok(levels);
    }
    let goals = chain.options(mesh, options);
    let level = |(done, goal): (usize, &Options)| {
        let whole = |progress: Progress| (done as f32 + progress.fraction) / goals.len() as f32;
        simplify_for(mesh, goal, format, cancel, |progress| watch(Progress { fraction: whole(progress), ..progress }))
    };
    goals.iter().enumerate().map(level).collect()
}

/// Whether a file in `format` holds any result for `mesh` exactly, so that a plain
/// [`simplify`](crate::simplify()) serves as well as [`simplify_for`].
pub fn is_exact(mesh: &Mesh, format: Format) -> bool {
    format.precision() == Precision::Double && !has_placed_objects(mesh, format) && attributes::are_exact(mesh, format)
}

/// The farthest that writing a valid `mesh` in `format` moves a point of it, in world space.
///
/// It adds to the bound of a mesh that did not come from [`simplify_for`].
pub fn rounding(mesh: &Mesh, format: Format) -> f64 {
    let arrangement = Arrangement::of(mesh, kept_scene(mesh, format));
    let stored = |point: DVec3| match format.precision() {
        Precision::Single => point.as_vec3().as_dvec3(),
        Precision::Double => point,
    };
    let loose = arrangement.loose.iter().flat_map(|&triangle| mesh.triangle(triangle as usize).0);
    let mut farthest = loose.map(|point| point.distance(stored(point))).fold(0.0, f64::max);
    for shape in &arrangement.shapes {
        let local = shape[0].local(mesh, format.precision());
        for placement in shape {
            for (own, &placed) in local.triangles.iter().zip(&placement.triangles) {
                for (&own, placed) in own.iter().zip(placement.unmirrored(mesh.triangles[placed as usize])) {
                    let written = placement.world.transform_point3(stored(local.positions[own as usize]));
                    farthest = farthest.max(written.distance(mesh.positions[placed as usize]));
                }
            }
        }
    }
    farthest
}

/// Whether a file in `format` would hold an object of `mesh` under a transform, or more than once.
fn has_placed_objects(mesh: &Mesh, format: Format) -> bool {
    let mut objects = FxHashSet::default();
    let mut nodes = kept_scene(mesh, format).into_iter().flat_map(|scene| &scene.nodes);
    nodes.any(|node| node.object.is_some_and(|o| node.world != DAffine3::IDENTITY || !objects.insert(o)))
}

/// The options, less what the format's rounding takes.
fn fitted(mesh: &Mesh, options: &Options, format: Format) -> Result<Options, SimplifyError> {
    options.check()?;
    mesh.validate()?;
    let mut options = options.clone();
    if format.precision() == Precision::Single {
        options.precision = Precision::Single;
    }
    attributes::reserve(&mut options.attribute_tolerances, mesh, format);
    Ok(options)
}

/// A run that has made all its edits.
fn run(
    mesh: &Mesh,
    options: &Options,
    cancel: &CancelToken,
    watch: &mut dyn FnMut(Progress),
) -> Result<Simplifier, SimplifyError> {
    let mut simplifier = Simplifier::start(&Prepared::new(mesh)?, options, cancel.clone())?;
    while simplifier.advance() {
        watch(simplifier.progress());
    }
    if cancel.is_cancelled() { Err(SimplifyError::Cancelled) } else { Ok(simplifier) }
}
