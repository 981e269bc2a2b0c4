use snugmesh::glam::DVec3;
use snugmesh::io::{self, ReadOptions};
use snugmesh::mesh::{Attribute, AttributeKind, Facts, Layout};

use crate::fixtures::*;

#[test]
fn equal_positions_join_and_zero_has_no_sign() {
    let mut mesh = soup(&[[DVec3::ZERO, DVec3::X, DVec3::Y], [-DVec3::ZERO, DVec3::Y, DVec3::Z]]);
    mesh.tolerances = Some(vec![1.0, 2.0, 3.0, 0.5, 4.0, 5.0]);
    mesh.errors = mesh.tolerances.clone();
    let welded = mesh.welded();
    assert_eq!(welded.triangles, [[0, 1, 2], [0, 2, 3]]);
    assert_eq!(welded.tolerances.unwrap(), [0.5, 2.0, 3.0, 5.0]);
    assert_eq!(welded.errors.unwrap(), [1.0, 2.0, 4.0, 5.0]);
}

#[test]
fn only_values_that_differ_make_a_seam() {
    let mut mesh = soup(&corners(&ball(1)));
    let [smooth, torn] = ["smooth", "torn"].map(|name| AttributeKind::Scalar(name.into()));
    mesh.attributes = vec![
        Attribute::per_vertex(smooth.clone(), mesh.positions.iter().map(|p| p.x).collect()),
        Attribute::per_vertex(torn.clone(), (0..96).map(|corner| f64::from(corner / 48)).collect()),
    ];
    let welded = mesh.welded();
    assert!(Facts::of(&welded).is_closed());
    assert_eq!(welded.attributes[0].layout, Layout::PerVertex);
    assert_eq!(welded.attributes[1].values, [0.0, 1.0]);
    for kind in [smooth, torn] {
        assert_eq!(at_corners(&welded, &kind), at_corners(&mesh, &kind));
    }
}

#[test]
fn reading_welds_unless_asked_not_to() {
    let folder = Folder::new();
    let mut options = ReadOptions::default();
    options.weld = false;
    for name in ["soup.stl", "soup.obj", "soup.glb"] {
        assert_eq!(folder.round_trip(&soup(&corners(&ball(0))), name).positions.len(), 6);
        assert_eq!(io::read_with(folder.path(name), &options).unwrap().mesh.positions.len(), 24);
    }
}
