//! What the hybrid keeps of the input.

use snugmesh::glam::DVec3;
use snugmesh::mesh::{Attribute, AttributeKind};
use snugmesh::samples::Sample;
use snugmesh::solid::{Method, Octree, Options, Reducer, solidify};
use snugmesh::{CancelToken, Mesh};

use super::check::{checked, distance, options};
use super::shapes::*;

fn hybrid(depth: u32) -> Options {
    options(depth, |o| o.method = Method::Hybrid)
}

#[test]
fn the_assembly_loses_shells_and_stays_closer_than_with_the_direct_method() {
    let input = Sample::Assembly.mesh();
    let [direct, hybrid] = [Options::at_depth(5), hybrid(5)].map(|options| solidify(&input, &options).unwrap());
    assert!(hybrid.report.output.shells < hybrid.report.input.shells / 10);
    // The knob and the underside of the base are near no gap.
    let unchanged = input.positions.iter().filter(|p| p.y > 75.0 || p.y == 0.0).step_by(10);
    let error = |mesh: &Mesh| unchanged.clone().map(|&point| distance(mesh, point, direct.report.bound)).sum::<f64>();
    assert!(error(&hybrid.polyhedron.mesh) < 0.5 * error(&direct.polyhedron.mesh));

    let mesh = &hybrid.polyhedron.mesh;
    mesh.validate().unwrap();
    let top = triangles(mesh).zip(&mesh.triangle_parts).filter(|(corners, _)| corners.iter().all(|p| p.y > 75.0));
    let names: Vec<_> = top.map(|(_, &part)| &mesh.parts[part as usize].name).collect();
    assert!(!names.is_empty() && names.iter().all(|name| *name == "knob"));
}

#[test]
fn a_shell_that_needs_no_change_is_kept_as_it_is() {
    let lone = shifted(turned(cuboid([1.0, 0.02, 2.0]), [0.3, 0.4, 0.5]), [6.0, 1.0, 1.0]);
    let input = union([stack(), lone.clone()]);
    let octree = Octree::new(&input, &hybrid(4), &CancelToken::new()).unwrap();
    let reducer = Reducer::start(&octree, CancelToken::new()).unwrap();
    assert!(triangles(&lone).all(|face| triangles(&reducer.reconstruction().mesh).any(|kept| kept == face)));
    assert_eq!(checked(&input, &hybrid(4)).report.output.shells, 2);
}

#[test]
fn colours_and_seams_carry_over() {
    let mut input = union([ball(4, 1.0), shifted(ball(4, 0.7), [1.71, 0.0, 0.0])]);
    let colour = |p: DVec3| (p + 1.0) / 4.0;
    let colours = input.positions.iter().flat_map(|&p| colour(p).to_array()).collect();
    // The upper and the lower half are far apart in the texture.
    let uv =
        |corners: [DVec3; 3]| corners.map(|p| [p.x / 10.0, if corners.iter().any(|p| p.y > 0.0) { 0.9 } else { 0.1 }]);
    let indices = (0..input.triangles.len() as u32).map(|face| [0, 1, 2].map(|corner| 3 * face + corner)).collect();
    let uvs = Attribute::per_corner(AttributeKind::Uv, triangles(&input).flat_map(uv).flatten().collect(), indices);
    input.attributes = vec![Attribute::per_vertex(AttributeKind::Color, colours), uvs];

    let solid = checked(&input, &hybrid(4));
    assert_eq!(solid.report.output.shells, 1);
    let mesh = &solid.polyhedron.mesh;
    let [colours, uvs] = [AttributeKind::Color, AttributeKind::Uv].map(|kind| mesh.attribute(&kind).unwrap());
    for (face, points) in triangles(mesh).enumerate() {
        for (point, index) in points.into_iter().zip(colours.corners(mesh, face)) {
            assert!(DVec3::from_slice(colours.value(index)).distance(colour(point)) < 0.2);
        }
        let side = |v: f64| uvs.corners(mesh, face).iter().all(|&index| (uvs.value(index)[1] - v).abs() < 0.05);
        let height = points.iter().map(|p| p.y).sum::<f64>() / 3.0;
        assert!((side(0.9) && height > -0.2) || (side(0.1) && height < 0.2));
    }
}
