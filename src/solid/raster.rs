//! Cells of the unit grid: their neighbours, and those that a triangle touches.

use glam::{DVec3, IVec3};

use crate::geometry::Triangle;

/// The corner of the unit cube whose coordinates are the low three bits of `index`.
#[inline]
pub fn corner(index: usize) -> IVec3 {
    IVec3::new(index as i32 & 1, index as i32 >> 1 & 1, index as i32 >> 2 & 1)
}

/// The eight corners of the unit cube.
#[inline]
pub fn corners() -> impl Iterator<Item = IVec3> + Clone {
    (0..8).map(corner)
}

/// The steps to a cell's 26 neighbours and, in the middle, to itself. They are sorted, z first.
#[inline]
pub fn around() -> impl Iterator<Item = IVec3> + Clone {
    (0..27).map(|index| IVec3::new(index % 3, index / 3 % 3, index / 9) - 1)
}

/// Visits each cell that the triangle comes within `slack` of along every axis. It need not have an area.
#[inline]
pub fn touched_cells(triangle: &Triangle, slack: f64, mut visit: impl FnMut(IVec3)) {
    let bounds = triangle.bounds().padded(slack);
    let (low, high) = (bounds.min.floor().as_ivec3(), bounds.max.floor().as_ivec3());
    let span = high - low;
    if span.element_sum() == span.max_element() {
        let step = IVec3::AXES[span.max_position()];
        return (0..=span.max_element()).for_each(|count| visit(low + step * count));
    }
    // Each separating axis holds a cell's centre to a slab. Along a row, and then along a column, that is a range.
    let w = triangle.cross().abs().max_position();
    let (u, v) = ((w + 1) % 3, (w + 2) % 3);
    let origin = low.as_dvec3() + 0.5;
    let points = triangle.0.map(|point| point - origin).map(|p| DVec3::new(p[u], p[v], p[w]));
    let slab = |axis| Slab::new(axis, &points, 0.5 + slack);
    let edges = [points[1] - points[0], points[2] - points[1], points[0] - points[2]];
    let rows = edges.map(|edge| slab(edge.cross(DVec3::Z)));
    let [a, b, c] = edges.map(|edge| [slab(edge.cross(DVec3::X)), slab(edge.cross(DVec3::Y))]);
    let columns = [slab(edges[0].cross(edges[1])), a[0], a[1], b[0], b[1], c[0], c[1]];
    for y in 0..=span[v] {
        for x in within(&rows, 0, DVec3::new(0.0, y.into(), 0.0), span[u]) {
            for z in within(&columns, 2, DVec3::new(x.into(), y.into(), 0.0), span[w]) {
                let mut cell = low;
                (cell[u], cell[v], cell[w]) = (low[u] + x, low[v] + y, low[w] + z);
                visit(cell);
            }
        }
    }
}

/// The centres of the cubes that one axis does not separate from a triangle.
#[derive(Clone, Copy)]
struct Slab {
    axis: DVec3,
    /// One over each of its coordinates.
    inverse: DVec3,
    low: f64,
    high: f64,
}

impl Slab {
    #[inline]
    fn new(axis: DVec3, points: &[DVec3; 3], half_edge: f64) -> Self {
        let along = DVec3::from(points.map(|point| axis.dot(point)));
        let reach = axis.abs().element_sum() * half_edge;
        Self { axis, inverse: axis.recip(), low: along.min_element() - reach, high: along.max_element() + reach }
    }
}

/// The steps from `start` along `direction`, up to `last`, that end in every slab.
#[inline]
fn within(slabs: &[Slab], direction: usize, start: DVec3, last: i32) -> std::ops::Range<i32> {
    let (mut from, mut to) = (0.0, f64::from(last));
    for slab in slabs {
        let (inverse, here) = (slab.inverse[direction], slab.axis.dot(start));
        if inverse.is_finite() {
            let (a, b) = ((slab.low - here) * inverse, (slab.high - here) * inverse);
            let (first, last) = if inverse > 0.0 { (a, b) } else { (b, a) };
            (from, to) = (if first > from { first } else { from }, if last < to { last } else { to });
        } else if here < slab.low || here > slab.high {
            return 0..0;
        }
    }
    if from > to { 0..0 } else { from as i32 + i32::from(f64::from(from as i32) < from)..to as i32 + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn finds_the_cells_of_a_triangle_and_no_distant_ones() {
        let mut random = Random::new(2);
        for round in 0..300 {
            let size = [0.7, 3.0, 12.0][round % 3];
            let mut points = [(); 3].map(|()| (DVec3::new(random.unit(), random.unit(), random.unit()) - 0.5) * size);
            if round % 5 == 0 {
                points[2] = points[0].lerp(points[1], 0.3);
            }
            let triangle = Triangle(points);
            let mut cells = Vec::new();
            touched_cells(&triangle, 1e-9, |cell| cells.push(cell));
            for _ in 0..200 {
                let weights = DVec3::new(random.unit(), random.unit(), random.unit()).powf(4.0);
                assert!(cells.contains(&triangle.at(weights / weights.element_sum()).floor().as_ivec3()));
            }
            assert!(cells.iter().all(|cell| triangle.nearest(cell.as_dvec3() + 0.5).distance_squared < 0.751));
        }
    }
}
