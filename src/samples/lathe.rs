//! Machined shapes: a profile swept round an outline, and level faces between outlines.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DVec2, DVec3, dvec2};
use rustc_hash::FxHashMap;

use crate::geometry::{nearest_on_segment, triangulate};
use crate::mesh::{Mesh, Unit};

/// The unit vector `step` of `steps` round the circle. It is exact at the quarters, so that walls are exact planes.
pub fn direction(step: usize, steps: usize) -> DVec2 {
    let within = DVec2::from_angle(FRAC_PI_2 * (step * 4 % steps) as f64 / steps as f64);
    (0..step * 4 / steps).fold(within, |turned, _| turned.perp())
}

/// A counter-clockwise curve seen from above: points, each with the way it moves as the curve widens.
#[derive(Clone)]
pub struct Outline(pub Vec<(DVec2, DVec2)>);

impl Outline {
    /// A point that widens into a circle.
    pub fn circle(centre: DVec2, steps: usize) -> Self {
        Self((0..steps).map(|step| (centre, direction(step, steps))).collect())
    }

    /// A rectangle that widens with round corners of `steps` each. Without a width it makes a slot.
    pub fn rectangle(centre: DVec2, half: DVec2, steps: usize, spacing: f64) -> Self {
        let corners =
            [dvec2(1.0, 1.0), dvec2(-1.0, 1.0), dvec2(-1.0, -1.0), dvec2(1.0, -1.0)].map(|to| centre + half * to);
        let mut points = Vec::new();
        for (side, &corner) in corners.iter().enumerate() {
            points.extend((0..steps).map(|step| (corner, direction(side * steps + step, 4 * steps))));
            points.extend(divide(corner, corners[(side + 1) % 4], spacing).map(|at| (at, direction(side + 1, 4))));
        }
        Self(points)
    }

    /// The curve widened by `offset`.
    pub fn at(&self, offset: f64) -> Vec<DVec2> {
        self.0.iter().map(|&(point, outward)| point + outward * offset).collect()
    }
}

/// Evenly spaced points from `from` up to, but without, `to`.
fn divide(from: DVec2, to: DVec2, spacing: f64) -> impl Iterator<Item = DVec2> {
    let steps = (from.distance(to) / spacing).ceil();
    (0..steps as usize).map(move |step| from + (to - from) * (step as f64 / steps))
}

/// Part of a circle in a profile, between two angles given in turns. Both ends are included.
pub fn arc(centre: [f64; 2], radius: f64, [from, to]: [f64; 2], steps: usize) -> Vec<[f64; 2]> {
    let point = |step| {
        let unit = DVec2::from_angle(TAU * (from + (to - from) * step as f64 / steps as f64));
        // Rounding makes the quarters exact.
        (DVec2::from(centre) + (unit * 1e12).round() / 1e12 * radius).to_array()
    };
    (0..=steps).map(point).collect()
}

/// Which way a level face looks.
#[derive(Clone, Copy, PartialEq)]
pub enum Facing {
    Up,
    Down,
}

/// Builds a mesh in millimetres, joining surfaces where their vertices are equal.
pub struct Lathe {
    pub mesh: Mesh,
    /// The length of an edge on straight runs and level faces.
    spacing: f64,
    known: FxHashMap<[u64; 3], u32>,
}

impl Lathe {
    pub fn new(spacing: f64) -> Self {
        Self { mesh: Mesh { unit: Some(Unit::Millimetre), ..Mesh::default() }, spacing, known: FxHashMap::default() }
    }

    fn vertex(&mut self, at: DVec2, height: f64) -> u32 {
        let position = DVec3::new(at.x, height, -at.y) + 0.0;
        *self.known.entry(position.to_array().map(f64::to_bits)).or_insert_with(|| {
            self.mesh.positions.push(position);
            self.mesh.positions.len() as u32 - 1
        })
    }

    /// Sweeps a profile of `[offset, height]` round an outline. The material is on the profile's left.
    pub fn sweep(&mut self, outline: &Outline, profile: &[[f64; 2]]) {
        let spacing = self.spacing;
        let stations = profile.windows(2).flat_map(|run| divide(run[0].into(), run[1].into(), spacing));
        let ring = |station: DVec2| outline.at(station.x).into_iter().map(|at| self.vertex(at, station.y)).collect();
        let rings: Vec<Vec<u32>> = stations.chain(profile.last().map(|&end| end.into())).map(ring).collect();
        for (low, high) in rings.iter().zip(&rings[1..]) {
            for here in 0..low.len() {
                let next = (here + 1) % low.len();
                let halves = [[low[here], low[next], high[next]], [low[here], high[next], high[here]]];
                self.mesh.triangles.extend(halves.into_iter().filter(|[a, b, c]| a != b && b != c && c != a));
            }
        }
    }

    /// Fills the level face inside the first curve and outside the others.
    pub fn face(&mut self, height: f64, facing: Facing, curves: &[Vec<DVec2>]) {
        let mut points = curves.concat();
        let mut edges = Vec::new();
        for (index, curve) in curves.iter().enumerate() {
            let start = edges.len();
            let along = (0..curve.len()).map(|step| [start + step, start + (step + 1) % curve.len()]);
            edges.extend(along.map(|[from, to]| if index == 0 { [from, to] } else { [to, from] }));
        }
        points.extend(self.inner_points(&points, &edges));
        let triangles = triangulate(&points, &edges).expect("the curves of a sample do not cross");
        for corners in triangles {
            let [a, b, c] = corners.map(|corner| self.vertex(points[corner], height));
            self.mesh.triangles.push(if facing == Facing::Up { [a, b, c] } else { [c, b, a] });
        }
    }

    /// A triangular lattice over the curves' box, clear of their edges.
    fn inner_points(&self, points: &[DVec2], edges: &[[usize; 2]]) -> Vec<DVec2> {
        let (low, high) = points.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &p| (low.min(p), high.max(p)));
        let mut lattice = Vec::new();
        for (row, start) in divide(low, low.with_y(high.y), self.spacing * 0.87).enumerate() {
            let near =
                |[a, b]: &[DVec2; 2]| a.y.min(b.y) - self.spacing < start.y && start.y < a.y.max(b.y) + self.spacing;
            let nearby: Vec<_> = edges.iter().map(|edge| edge.map(|end| points[end])).filter(near).collect();
            let is_clear = |point: &DVec2| {
                let gap = |[a, b]: &[DVec2; 2]| nearest_on_segment(point.extend(0.0), a.extend(0.0), b.extend(0.0)).1;
                nearby.iter().all(|edge| gap(edge) > (0.6 * self.spacing).powi(2))
            };
            let shift = DVec2::X * (row % 2) as f64 * self.spacing / 2.0;
            lattice.extend(divide(start + shift, start.with_x(high.x) + shift, self.spacing).filter(is_clear));
        }
        lattice
    }
}
