//! Measures the error volume of any level against the original, to within a few per cent.

use std::sync::atomic::{AtomicU64, Ordering};

use glam::DVec3;
use rayon::prelude::*;

use super::context::Context;
use super::parts::Conclusion;
use super::snapshot::Snapshot;
use crate::measure::cover::{Gauge, Match, NOISE};
use crate::measure::shadow::Shadow;
use crate::measure::surface::Surface;
use crate::mesh::{FaceId, VertexId};
use crate::pool::Pool;

/// A face's bound aims at this multiple of the largest distance found around it.
const GAP: f64 = 1.04;
/// Errors below this share of the largest are not told apart.
const FLOOR: f64 = 0.01;
/// Items to a task. Fixed, so that results do not depend on the number of threads.
const CHUNK: usize = 1024;

/// Whether a level is already known to be inside the tolerance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Proven,
    Unproven,
}

/// Each vertex gets the largest bound among its faces, zero where nothing changed.
/// After a cancel the answer means nothing.
pub fn certify(context: &Context, level: &Snapshot, standing: Standing) -> Conclusion {
    let faces: Vec<u32> = (0..level.faces.len() as u32).collect();
    let (result, sources, _) =
        Surface::new(&faces, level.positions.len(), |f| level.triangles[f as usize], |v| level.positions[v as usize]);
    let handles: Vec<FaceId> = sources.faces.iter().map(|&face| level.faces[face as usize]).collect();
    let original = &context.original.surface;
    let mut kept = vec![false; original.triangles.len()];
    for (face, handle) in (0..).zip(&handles) {
        kept[handle.index()] = result.triangle(face).0 == original.triangle(handle.0).0.map(|p| context.round(p));
    }
    let is_kept = |face: usize| kept[handles[face].index()];

    let lower = around_vertices(&result, &farthest_vertices(context, &result));
    let floor = FLOOR * lower.iter().copied().fold(0.0, f64::max);
    // Vertices take the largest of their faces anyway, so a face may aim at the least of its vertices.
    let goal = |(face, corners): (usize, &[u32; 3])| {
        let least = corners.iter().map(|&vertex| lower[vertex as usize]).fold(f64::MAX, f64::min);
        least.max(if is_kept(face) { 0.0 } else { floor })
    };
    let initial = |face: usize| {
        let corners = original.triangles[handles[face].index()].map(|vertex| context.initial_error(VertexId(vertex)));
        AtomicU64::new(if is_kept(face) { DVec3::from_array(corners).max_element().to_bits() } else { 0 })
    };
    let ledger = Ledger {
        context,
        standing,
        goals: result.triangles.iter().enumerate().map(goal).collect(),
        bounds: (0..handles.len()).map(initial).collect(),
    };
    ledger.measure(&result, &handles, &kept);

    let bounds: Vec<f64> = ledger.bounds.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect();
    let mut errors = vec![0.0; level.positions.len()];
    for (&source, error) in sources.vertices.iter().zip(around_vertices(&result, &bounds)) {
        errors[source as usize] = if error > 2.0 * NOISE { error + NOISE } else { 0.0 };
    }
    Conclusion { bound: errors.iter().copied().fold(0.0, f64::max), errors: Some(errors) }
}

/// For each vertex, the largest value among its faces.
fn around_vertices(surface: &Surface, values: &[f64]) -> Vec<f64> {
    let mut largest = vec![0.0; surface.positions.len()];
    for (corners, &value) in surface.triangles.iter().zip(values) {
        corners.iter().for_each(|&vertex| largest[vertex as usize] = value.max(largest[vertex as usize]));
    }
    largest
}

/// For each face of the result, the error of the farthest original vertex over it.
fn farthest_vertices(context: &Context, result: &Surface) -> Vec<f64> {
    let points = &context.original.surface.positions;
    let saved = |vertex: u32| context.limits.saved(VertexId(vertex));
    // The error as an f32 above the vertex, so that one atomic maximum keeps both.
    let farthest: Vec<AtomicU64> = result.triangles.iter().map(|_| AtomicU64::new(0)).collect();
    points.par_chunks(CHUNK).enumerate().for_each(|(chunk, points)| {
        let mut last = result.nearest(points[0], 0);
        for (vertex, &point) in ((chunk * CHUNK) as u32..).zip(points).take_while(|_| !context.cancel.is_cancelled()) {
            last.nearest = last.facet.nearest(point);
            if last.nearest.weights.min_element() <= 0.0 {
                last = result.walk(point, last.face);
            }
            if last.nearest.distance_squared > context.limits.most_room().powi(2) {
                last = result.nearest(point, last.face);
            }
            let error = (last.distance() + saved(vertex)) as f32;
            raise(&farthest[last.face as usize], u64::from(error.to_bits()) << 32 | u64::from(vertex));
        }
    });
    // A walk can stop at a face that is not the nearest, so the winners are measured again.
    let exact = |(face, entry): (usize, AtomicU64)| match entry.into_inner() {
        _ if context.cancel.is_cancelled() => 0.0,
        entry if entry >> 32 == 0 => 0.0,
        entry => result.nearest(points[entry as u32 as usize], face as u32).distance() + saved(entry as u32),
    };
    farthest.into_par_iter().enumerate().map(exact).collect()
}

#[inline]
fn raise(cell: &AtomicU64, bits: u64) {
    if cell.load(Ordering::Relaxed) < bits {
        cell.fetch_max(bits, Ordering::Relaxed);
    }
}

struct Ledger<'a> {
    context: &'a Context,
    standing: Standing,
    /// For each face of the result, an error that is known to occur close to it.
    goals: Vec<f64>,
    /// For each face of the result, its bound so far. Bits of non-negative floats sort as the floats do.
    bounds: Vec<AtomicU64>,
}

impl Ledger<'_> {
    fn measure(&self, result: &Surface, handles: &[FaceId], kept: &[bool]) {
        let (original, pool) = (&self.context.original.surface, Pool::<Shadow>::default());
        let running = |_: &u32| !self.context.cancel.is_cancelled();
        let chunks = |count: u32, size: usize| {
            (0..count).into_par_iter().step_by(size).map(move |start| start..count.min(start + size as u32))
        };
        chunks(original.face_count(), CHUNK).for_each(|faces| {
            let (mut shadow, mut last) = (pool.borrow(), None);
            for face in faces.filter(|&face| !kept[face as usize]).take_while(running) {
                let triangle = original.triangle(face);
                let last = last.get_or_insert_with(|| result.nearest(triangle.centroid(), 0));
                let mut gauge = Entry::<true> { ledger: self, own: face, lower: 0.0 };
                // A gauge that measures never fails.
                _ = shadow.cover.triangle(&triangle, last, &mut { result }, &mut gauge);
            }
        });
        chunks(result.face_count(), 16).for_each(|faces| {
            let mut shadow = pool.borrow();
            for face in faces.filter(|&face| !kept[handles[face as usize].index()]).take_while(running) {
                let mut gauge = Entry::<false> { ledger: self, own: face, lower: 0.0 };
                _ = shadow.cover(&result.triangle(face), handles[face as usize].0, original, &mut gauge);
            }
        });
    }
}

/// Measures one face, of the original if `FORWARD` and else of the result.
struct Entry<'a, const FORWARD: bool> {
    ledger: &'a Ledger<'a>,
    own: u32,
    /// The largest error seen on it.
    lower: f64,
}

impl<const FORWARD: bool> Entry<'_, FORWARD> {
    /// The result's face, and the point of the original.
    #[inline]
    fn sides(&self, from: DVec3, face: u32, to: DVec3) -> (usize, &[u32; 3], DVec3) {
        let (result, original, at) = if FORWARD { (face, self.own, from) } else { (self.own, face, to) };
        (result as usize, &self.ledger.context.original.surface.triangles[original as usize], at)
    }
}

impl<const FORWARD: bool> Gauge for Entry<'_, FORWARD> {
    const MEASURES_ABOVE: Option<f64> = Some(0.99);
    const SMALLEST_PIECE: f64 = 1e-3;
    const SPARE_HALVINGS: i64 = 20_000;

    #[inline]
    fn allowance(&self, from: DVec3, face: u32, to: DVec3) -> f64 {
        let ((result, corners, at), limits) = (self.sides(from, face, to), &self.ledger.context.limits);
        let goal = (GAP * self.ledger.goals[result].max(self.lower) - limits.saved_on(corners, at)).max(NOISE);
        if self.ledger.standing == Standing::Proven { goal.min(limits.room_on(corners, at)) } else { goal }
    }

    #[inline]
    fn covered(&mut self, from: DVec3, face: u32, to: DVec3, distance: f64) {
        let (result, corners, at) = self.sides(from, face, to);
        raise(&self.ledger.bounds[result], (distance + self.ledger.context.limits.saved_on(corners, at)).to_bits());
    }

    fn observe(&mut self, _: DVec3, from: DVec3, found: &Match) {
        let (_, corners, at) = self.sides(from, found.face, found.nearest.weights);
        self.lower = self.lower.max(found.distance() + self.ledger.context.limits.saved_on(corners, at));
    }
}
