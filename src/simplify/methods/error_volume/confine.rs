//! Tolerances that confine self-intersections (Guéziec, Appendix C).
//!
//! A ball that grows about a vertex meets the surface in a disc until it reaches a
//! critical point of the distance: a minimum, where another sheet comes in, or a
//! saddle or maximum, where the disc closes on itself. Half that radius is the tolerance.

use std::cell::Cell;

use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::CancelToken;
use crate::geometry::{Aabb, nearest_on_segment};
use crate::measure::surface::Surface;
use crate::mesh::Incidence;

/// The most triangles to examine in one ball. A ball stops growing there, and the tolerance with it.
const CROWD: usize = 2048;
/// Cosines and weights below this are rounding: a right-angled crease has no critical point.
const LEVEL: f64 = 1e-6;

struct Search<'a> {
    mesh: &'a Surface,
    incidence: Incidence,
}

/// Lowers the tolerance at each vertex until the ball of twice that radius meets the surface in a disc.
pub fn confine(mesh: &Surface, tolerances: &mut [f64], cancel: &CancelToken) {
    let search = Search { mesh, incidence: Incidence::new(mesh.positions.len(), &mesh.triangles) };
    let reach = |(vertex, tolerance): (usize, &f64)| match cancel.is_cancelled() {
        true => (0.0, None),
        false => search.reach(vertex as u32, 2.0 * tolerance),
    };
    let reaches: Vec<_> = tolerances.par_iter().enumerate().map(reach).collect();
    for (vertex, (radius, obstacle)) in (0..).zip(reaches) {
        let facing = obstacle.into_iter().flat_map(|triangle| mesh.triangles[triangle as usize]);
        for lowered in facing.chain([vertex]) {
            tolerances[lowered as usize] = tolerances[lowered as usize].min(radius / 2.0);
        }
    }
}

impl Search<'_> {
    /// The radius, up to `limit`, within which the surface is a disc, and the triangle that ends it.
    fn reach(&self, vertex: u32, limit: f64) -> (f64, Option<u32>) {
        let first = self.mesh.triangle(self.incidence.of(vertex)[0]).bounds().size().length();
        let (mut clear, mut radius) = (0.0, (2.0 * first).max(limit / 1024.0).min(limit));
        while let Some(found) = self.nearest_critical(vertex, radius) {
            if found.1.is_some() || radius >= limit {
                return found;
            }
            (clear, radius) = (radius, limit.min(2.0 * radius));
        }
        (clear, None)
    }

    /// The same within one ball; `None` if that is too crowded.
    fn nearest_critical(&self, vertex: u32, radius: f64) -> Option<(f64, Option<u32>)> {
        let centre = self.mesh.positions[vertex as usize];
        let (nearest, seen) = (Cell::new((radius, None)), Cell::new(0));
        let in_reach = |bounds: &Aabb| bounds.distance_squared(centre) < nearest.get().0.powi(2);
        self.mesh.tree.visit(
            |bounds| seen.get() <= CROWD && in_reach(bounds),
            |triangle| {
                seen.set(seen.get() + 1);
                if in_reach(&self.mesh.triangle(triangle).bounds()) {
                    let distance = self.critical_distance(vertex, triangle);
                    nearest.update(|best| if distance < best.0 { (distance, Some(triangle)) } else { best });
                }
            },
        );
        (seen.get() <= CROWD).then(|| nearest.get())
    }

    /// How far from `vertex` the nearest critical point in `triangle` is, or infinity.
    fn critical_distance(&self, vertex: u32, triangle: u32) -> f64 {
        let (ids, shape) = (self.mesh.triangles[triangle as usize], self.mesh.triangle(triangle));
        let centre = self.mesh.positions[vertex as usize];
        if ids.contains(&vertex) {
            return f64::INFINITY;
        }
        let foot = shape.project(centre);
        let inside = foot.cmpgt(DVec3::splat(LEVEL)).all().then(|| shape.at(foot));
        let on_rim = (0..3).flat_map(|i| {
            let (from, to) = (shape.0[i], shape.0[(i + 1) % 3]);
            let (share, _) = nearest_on_segment(centre, from, to);
            let on_edge = (LEVEL..1.0 - LEVEL).contains(&share).then(|| (from.lerp(to, share), ids[(i + 1) % 3]));
            let at_corner = (self.incidence.of(ids[i])[0] == triangle).then_some((from, ids[i]));
            let critical = move |&(point, other): &(DVec3, u32)| self.is_critical(centre, point, [ids[i], other]);
            on_edge.into_iter().chain(at_corner).filter(critical).map(|(point, _)| point)
        });
        on_rim.chain(inside).map(|point| point.distance(centre)).fold(f64::INFINITY, f64::min)
    }

    /// `point` lies on `cell`: an edge, or a vertex named twice. It is regular if the directions
    /// in which the surface gets nearer to `centre` form one arc.
    fn is_critical(&self, centre: DVec3, point: DVec3, cell: [u32; 2]) -> bool {
        let [a, b] = cell.map(|vertex| self.incidence.of(vertex));
        let star = if a.len() <= b.len() { a } else { b };
        let toward = (centre - point).normalize_or_zero();
        let mut nearer = SmallVec::<[u32; 16]>::new();
        let mut joins = 0;
        for ids in star.iter().take(CROWD).map(|&triangle| self.mesh.triangles[triangle as usize]) {
            if cell.iter().all(|vertex| ids.contains(vertex)) {
                let before = nearer.len();
                let slope = |&id: &u32| (self.mesh.positions[id as usize] - point).normalize_or_zero().dot(toward);
                nearer.extend(ids.into_iter().filter(|id| !cell.contains(id) && slope(id) > LEVEL));
                joins += usize::from(nearer.len() == before + 2);
            }
        }
        nearer.sort_unstable();
        nearer.dedup();
        nearer.len() != joins + 1
    }
}
