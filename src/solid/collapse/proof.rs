//! Proves that one solid is within a distance of another.
//!
//! The engine proves how far two surfaces are apart. That says nothing of a pocket or a small shell
//! that one collapse passed over whole, so the result is proven again as a solid.

use glam::DVec3;
use rayon::prelude::*;

use crate::CancelToken;
use crate::geometry::Triangle;
use crate::solid::body::Body;
use crate::solid::octree::Colour;
use crate::solid::raster::{corner, touched_cells};
use crate::solid::{Hull, Octree};

/// The proof gives up on a cube with half this edge, in cells.
const SMALLEST: f64 = 1.0 / 256.0;

/// A set of points, and the surface at which it ends.
#[derive(Clone, Copy)]
struct Region<'a> {
    surface: &'a Body,
    contains: &'a (dyn Fn(DVec3) -> bool + Sync),
}

/// The input as the solid that results are measured against, in grid coordinates.
pub struct Reference {
    pub octree: Octree,
    /// The input without its buried parts, and a point in each cell that spans a hole.
    pub skin: Body,
}

impl Reference {
    pub fn new(octree: &Octree) -> Self {
        let mut skin: Vec<_> =
            octree.input().body.triangles.par_iter().flat_map_iter(|&triangle| unburied(octree, triangle)).collect();
        skin.extend(octree.caps().map(|point| Triangle([point; 3])));
        Self { octree: octree.clone(), skin: Body::new(skin) }
    }

    pub fn contains(&self, point: DVec3) -> bool {
        match self.octree.layers().colour(point.floor().as_ivec3()) {
            Colour::Grey => self.octree.input().encloses(point),
            colour => colour == Colour::Black,
        }
    }

    /// A cube, as its centre and half its edge, beyond which there is neither input nor result.
    pub fn space(&self) -> (DVec3, f64) {
        let side = f64::from(1 << self.octree.depth());
        (DVec3::splat(side / 2.0), side.max(8.0))
    }

    /// Whether a closed surface keeps the promise. A hull's must be known not to touch the skin.
    pub fn admits(&self, result: &Body, cancel: &CancelToken) -> bool {
        let limit = self.octree.options().reach() * 3f64.sqrt();
        let hull = self.octree.options().hull;
        // An inner hull is an outer hull of the complement.
        let side = hull != Some(Hull::Inner);
        let input = Region { surface: &self.skin, contains: &|point| self.contains(point) == side };
        let output = Region { surface: result, contains: &|point| result.encloses(point) == side };
        let holds_input = match hull {
            Some(_) => self.skin.triangles.par_iter().all(|triangle| (output.contains)(triangle.0[0])),
            None => is_within(input, output, limit, self.space(), cancel),
        };
        holds_input && is_within(output, input, limit, self.space(), cancel)
    }
}

/// The pieces of a triangle that are not wholly in black cells, to about a cell.
fn unburied(octree: &Octree, triangle: Triangle) -> Vec<Triangle> {
    let (mut open, mut kept) = (vec![triangle], Vec::new());
    while let Some(piece) = open.pop() {
        let (mut buried, mut bare) = (false, false);
        touched_cells(&piece, 0.0, |cell| match octree.layers().colour(cell) {
            Colour::Black => buried = true,
            _ => bare = true,
        });
        if bare && buried && piece.bounds().size().max_element() > 0.5 {
            let lengths = DVec3::from([0, 1, 2].map(|side| piece.0[side].distance_squared(piece.0[(side + 1) % 3])));
            let [a, b, c] = [0, 1, 2].map(|turn| piece.0[(lengths.max_position() + turn) % 3]);
            open.extend([Triangle([a, a.midpoint(b), c]), Triangle([a.midpoint(b), b, c])]);
        } else if bare {
            kept.push(piece);
        }
    }
    kept
}

/// Whether every point of `a` in the cube is proven to be within `limit` of `b`.
fn is_within(a: Region, b: Region, limit: f64, (centre, half): (DVec3, f64), cancel: &CancelToken) -> bool {
    let radius = half * 3f64.sqrt();
    let is_clear = |region: Region| region.surface.nearest(centre, radius * 1.001).is_none();
    let is_near = radius < limit && b.surface.nearest(centre, limit - radius).is_some();
    if is_near || (is_clear(a) && !(a.contains)(centre)) || (is_clear(b) && (b.contains)(centre)) {
        return true;
    }
    let child = |index| is_within(a, b, limit, (centre + (corner(index).as_dvec3() - 0.5) * half, half / 2.0), cancel);
    half > SMALLEST
        && !cancel.is_cancelled()
        && if half > 4.0 { (0..8).into_par_iter().all(child) } else { (0..8).all(child) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solid::body::tests::octahedron;

    #[test]
    fn a_filled_cavity_is_as_far_off_as_it_is_deep() {
        let filled = Body::new(octahedron(8.0));
        let lining = octahedron(3f64.sqrt() * 2.0).into_iter().map(|Triangle([a, b, c])| Triangle([c, b, a]));
        let hollow = Body::new(lining.chain(octahedron(8.0)).collect());
        let a = Region { surface: &filled, contains: &|point| filled.encloses(point) };
        let b = Region { surface: &hollow, contains: &|point| hollow.encloses(point) };
        let holds = |a, b, limit| is_within(a, b, limit, (DVec3::splat(0.3), 16.0), &CancelToken::new());
        assert!(holds(a, b, 2.02) && !holds(a, b, 1.999) && holds(b, a, 0.5));
    }
}
