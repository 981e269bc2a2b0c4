//! The counts that docs/solids.md gives for real meshes.

use snugmesh::solid::{Hull, Options};
use snugmesh::{Length, Mesh, io};

use super::check::checked;

fn shared(name: &str) -> Mesh {
    io::read(format!("{}/../shared/meshes/{name}.obj", env!("CARGO_MANIFEST_DIR"))).unwrap().mesh
}

#[test]
#[ignore = "needs ../shared/meshes"]
fn fandisk_has_few_faces() {
    assert!(checked(&shared("fandisk"), &Options::at_depth(6)).report.output.faces <= 120);
}

#[test]
#[ignore = "needs ../shared/meshes"]
fn outer_hulls_have_few_triangles() {
    let mut options = Options::within(Length::Percent(2.5));
    options.hull = Some(Hull::Outer);
    for (name, most) in [("rocker-arm", 400), ("fandisk", 200)] {
        let report = checked(&shared(name), &options).report;
        assert!(report.output.triangles <= most, "{name}: {report:?}");
    }
}

#[test]
#[ignore = "needs ../shared/meshes"]
fn meshes_that_are_open_or_cross_themselves_give_valid_solids() {
    for name in ["cow", "teapot", "suzanne", "alligator"] {
        checked(&shared(name), &Options::at_depth(4));
    }
}
