//! The start of a hull: the surface halfway between the input and the bound.
//!
//! Each point of it may then move almost half the bound, whichever way, and neither reach the input
//! nor leave the bound. So the tight method, unchanged, is held to one side by a tolerance field.

use glam::{DVec3, IVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::march::{Contour, along};
use super::proof::Reference;
use crate::geometry::Triangle;
use crate::solid::raster::{corner, corners};
use crate::solid::report::proceed;
use crate::solid::{Hull, SolidError};
use crate::{CancelToken, Mesh};

/// The share of the bound that is left for the final proof to work in.
const PROOF_MARGIN: f64 = 0.02;

/// The offset surface in grid coordinates, with the tolerance at each vertex.
///
/// Distance changes by at most half a cell's diagonal from its linear blend over a tetrahedron. The
/// offset is three quarters of one, so the surface itself already is a hull within the bound.
pub fn offset_surface(reference: &Reference, hull: Hull, cancel: &CancelToken) -> Result<Mesh, SolidError> {
    let bound = reference.octree.options().reach() * 3f64.sqrt();
    let offset = bound / 2.0;
    let (centre, half) = reference.space();
    let cubes = cubes_near(reference, offset, (centre - half).as_ivec3(), 2 * half as i32, cancel);
    let mut points: Vec<_> =
        cubes.par_iter().flat_map_iter(|&cube| corners().map(move |step| (cube + step).to_array())).collect();
    points.par_sort_unstable();
    points.dedup();
    let clearance = |point: IVec3| {
        let distance = reference.skin.distance(point.as_dvec3(), 2.0 * bound);
        let is_wrong_side = distance >= offset && reference.contains(point.as_dvec3()) == (hull == Hull::Outer);
        (!cancel.is_cancelled()).then_some((point, if is_wrong_side { 0.0 } else { distance }))
    };
    let clearances: FxHashMap<_, _> = points.into_par_iter().map(IVec3::from).map(clearance).while_some().collect();
    proceed(cancel)?;

    let contour = Contour::new(cubes.into_iter(), |point| (clearances[&point] < offset) == (hull == Hull::Outer));
    let place = |&edge: &[IVec3; 2]| {
        let [inner, outer] = edge.map(|end| clearances[&end]);
        along(edge, (offset - inner) / (outer - inner))
    };
    let mut mesh = Mesh::new(contour.edges.par_iter().map(place).collect(), contour.triangles);
    proceed(cancel)?;
    mesh.tolerances = Some(leeway(&mesh, reference, bound));
    Ok(mesh)
}

/// The unit cubes within a larger one that may hold points at distance `offset` from the input.
fn cubes_near(reference: &Reference, offset: f64, min: IVec3, size: i32, cancel: &CancelToken) -> Vec<IVec3> {
    let (centre, radius) = (min.as_dvec3() + f64::from(size) / 2.0, f64::from(size) * 0.867);
    let distance = reference.skin.distance(centre, offset + 2.0 * radius);
    if (distance - offset).abs() > radius || cancel.is_cancelled() {
        return Vec::new();
    }
    let child = |index| cubes_near(reference, offset, min + corner(index) * size / 2, size / 2, cancel);
    match size {
        1 => vec![min],
        2..=8 => (0..8).flat_map(child).collect(),
        _ => (0..8).into_par_iter().flat_map_iter(child).collect(),
    }
}

/// For each vertex, how far every point of its triangles is from the input and from the bound.
fn leeway(mesh: &Mesh, reference: &Reference, bound: f64) -> Vec<f64> {
    let skin = &reference.skin;
    let nearest: Vec<_> = mesh.positions.par_iter().map(|&point| skin.nearest(point, bound)).collect();
    let margin = PROOF_MARGIN * bound + 4.0 * reference.octree.grid().slack();
    let of_triangle = |index: usize| {
        let Triangle(points @ [a, b, c]) = mesh.triangle(index);
        let found = mesh.triangles[index].map(|vertex| nearest[vertex as usize]);
        // Squared distance to any set falls below its linear blend by at most the squared radius of the triangle.
        let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
        let least = found.iter().map(|found| found.map_or(bound, |(_, distance)| distance)).fold(bound, f64::min);
        let least = (least * least - longest / 3.0).max(0.0).sqrt();
        // Distance to one triangle is convex, so it is largest at a corner.
        let farthest_from = |&(face, _): &(u32, f64)| {
            DVec3::from(points.map(|point| skin.triangles[face as usize].nearest(point).distance_squared)).max_element()
        };
        let most = found.iter().flatten().map(farthest_from).fold(f64::INFINITY, f64::min).sqrt();
        (least.min(bound - most) - margin).max(0.0)
    };
    let of_triangles: Vec<_> = (0..mesh.triangles.len()).into_par_iter().map(of_triangle).collect();
    let mut tolerances = vec![bound; mesh.positions.len()];
    for (corners, leeway) in mesh.triangles.iter().zip(of_triangles) {
        corners.iter().for_each(|&vertex| tolerances[vertex as usize] = leeway.min(tolerances[vertex as usize]));
    }
    tolerances
}
