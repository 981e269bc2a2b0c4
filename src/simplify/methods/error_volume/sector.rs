//! The two stars of a collapse, and the pairs of points that a map between them matches.

use glam::DVec3;

use crate::geometry::Triangle;

/// Slots 0 and 1 are the ends of the edge, and the link follows in order.
pub const LINK: usize = 2;
/// In the star after the collapse, slot 0 is the merged vertex.
pub const MERGED: usize = 0;

/// A part of an edge's star that no border or seam divides. The collapse turns it
/// into a fan from `merged` to the link.
#[derive(Clone, Debug, Default)]
pub struct Sector {
    /// By slot, before the collapse.
    pub points: Vec<DVec3>,
    pub merged: DVec3,
    /// Whether the link is a loop.
    pub closed: bool,
    /// The triangles before the collapse, as slots.
    pub old: Vec<[usize; 3]>,
}

/// A point of a star, as a blend of three slots.
#[derive(Clone, Copy, Debug)]
pub struct Blend {
    pub slots: [usize; 3],
    pub weights: DVec3,
}

/// A corner of the piecewise linear map between the stars. Distance is convex, so
/// whatever holds at all the corners holds between them.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub old: Blend,
    pub new: Blend,
    pub distance: f64,
}

impl Blend {
    pub fn vertex(slot: usize) -> Self {
        Self { slots: [slot; 3], weights: DVec3::X }
    }

    pub fn on_edge([from, to]: [usize; 2], share: f64) -> Self {
        Self { slots: [from, to, to], weights: DVec3::new(1.0 - share, share, 0.0) }
    }

    #[inline]
    pub fn mix(&self, value: impl Fn(usize) -> f64) -> f64 {
        DVec3::from(self.slots.map(value)).dot(self.weights)
    }

    /// For a point of the new star: the weight of the merged vertex, and what the link adds to it.
    #[inline]
    pub fn split(&self, value: impl Fn(usize) -> f64) -> (f64, f64) {
        (self.mix(|slot| f64::from(slot == MERGED)), self.mix(|slot| if slot == MERGED { 0.0 } else { value(slot) }))
    }
}

impl Sector {
    /// How many vertices the link has, and so how many edges leave the merged vertex.
    pub fn spokes(&self) -> usize {
        self.points.len() - LINK
    }

    /// The triangles after the collapse, as slots.
    pub fn fan(&self) -> impl Iterator<Item = [usize; 3]> + Clone + use<> {
        let spokes = self.spokes();
        let next = move |k| if k + 1 == spokes { 0 } else { k + 1 };
        (0..spokes - usize::from(!self.closed)).map(move |k| [MERGED, LINK + k, LINK + next(k)])
    }

    pub fn new_point(&self, slot: usize) -> DVec3 {
        if slot == MERGED { self.merged } else { self.points[slot] }
    }

    pub fn old_triangle(&self, slots: [usize; 3]) -> Triangle {
        Triangle(slots.map(|slot| self.points[slot]))
    }

    pub fn new_triangle(&self, slots: [usize; 3]) -> Triangle {
        Triangle(slots.map(|slot| self.new_point(slot)))
    }

    /// The ends of the edge that have a triangle here.
    pub fn ends(&self) -> impl Iterator<Item = usize> {
        (0..LINK).filter(|end| self.old.as_flattened().contains(end))
    }

    /// The old edges that are on a border or seam, each after its triangle.
    pub fn borders(&self) -> impl Iterator<Item = ([usize; 3], [usize; 2])> {
        let last = self.points.len() - 1;
        let edges = [[0, 1], [0, LINK], [1, LINK], [0, last], [1, last]];
        edges.into_iter().filter(|_| !self.closed).filter_map(|edge| {
            let mut triangles = self.old.iter().filter(|slots| edge.iter().all(|slot| slots.contains(slot)));
            triangles.next().filter(|_| triangles.next().is_none()).map(|&slots| (slots, edge))
        })
    }

    /// Whether both stars have the same rim.
    pub fn keeps_outline(&self) -> bool {
        self.borders().flat_map(|(_, edge)| edge).all(|slot| slot >= LINK || self.points[slot] == self.merged)
    }

    /// Measures between the points that the weights name, so rounding in finding them is harmless.
    pub fn pair(&self, old: Blend, new: Blend) -> Match {
        let offset = |triangle: Triangle, weights| Triangle(triangle.0.map(|point| point - self.merged)).at(weights);
        let from = offset(self.old_triangle(old.slots), old.weights);
        Match { old, new, distance: from.distance(offset(self.new_triangle(new.slots), new.weights)) }
    }

    /// The Contraction Method (§8.2): both ends go to the merged vertex.
    pub fn contract(&self, matches: &mut Vec<Match>) {
        matches.extend(self.ends().map(|end| self.pair(Blend::vertex(end), Blend::vertex(MERGED))));
    }
}
