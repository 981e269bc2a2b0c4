//! Levels, stepping, cancelling and refusals.

use snugmesh::glam::DVec3;
use snugmesh::simplify::Precision;
use snugmesh::solid::{CellKind, Hull, Method, Metric, Octree, Options, Reducer, SolidError, solidify};
use snugmesh::{CancelToken, Length};

use super::check::options;
use super::shapes::*;

fn octree(depth: u32, mesh: &snugmesh::Mesh) -> Octree {
    Octree::new(mesh, &Options::at_depth(depth), &CancelToken::new()).unwrap()
}

#[test]
fn pruning_gives_the_level_that_a_build_would() {
    let (input, cancel) = (hollow_ball(), CancelToken::new());
    let (pruned, built) = (octree(6, &input).pruned(4), octree(4, &input));
    assert_eq!((pruned.cells(), pruned.bound()), (built.cells(), built.bound()));
    let [a, b] = [pruned, built].map(|level| Reducer::start(&level, cancel.clone()).unwrap().finish().unwrap());
    assert_eq!(a.polyhedron, b.polyhedron);
}

#[test]
fn gaps_are_interior_cells_and_black_ones_are_sparse() {
    let count = |octree: &Octree, kind| octree.cells().iter().filter(|cell| cell.kind == kind).count();
    let (gaps, cube) = (octree(5, &stack()), octree(5, &cuboid([1.0; 3])));
    assert_eq!(count(&gaps, CellKind::Border), 32 * 32 * 32 - 30 * 30 * 30);
    assert!(count(&gaps, CellKind::Interior) > 0 && count(&cube, CellKind::Interior) == 0);
    let filled: f64 = cube.cells().iter().map(|cell| (cell.size / cube.cell_size()).powi(3)).sum();
    assert!(filled == 32f64.powi(3) && count(&cube, CellKind::Black) < 30 * 30 * 30 / 3);
}

#[test]
fn steps_lead_to_the_same_result() {
    let mut reducer = Reducer::start(&octree(4, &ball(4, 1.0)), CancelToken::new()).unwrap();
    let (mut faces, mut triangles) = (reducer.progress().faces, reducer.current().mesh.triangles.len());
    while let Some(step) = reducer.step() {
        (faces, triangles) = (faces - step.faces_removed, triangles + step.after.len() - step.before.len());
    }
    let solid = solidify(&ball(4, 1.0), &Options::at_depth(4)).unwrap();
    assert_eq!((faces, triangles), (solid.report.output.faces, solid.report.output.triangles));
    assert_eq!((reducer.progress().fraction, reducer.current()), (1.0, solid.polyhedron));
}

#[test]
fn every_stage_can_be_cancelled() {
    for options in
        [Options::at_depth(4), options(4, |o| o.hull = Some(Hull::Outer)), options(4, |o| o.method = Method::Hybrid)]
    {
        let (input, cancel) = (ball(4, 1.0), CancelToken::new());
        let octree = Octree::new(&input, &options, &cancel).unwrap();
        let mut reducer = Reducer::start(&octree, cancel.clone()).unwrap();
        assert!(reducer.step().is_some());
        cancel.cancel();
        assert!(reducer.step().is_none() && !reducer.advance());
        let errors = [
            reducer.finish().err(),
            Octree::new(&input, &options, &cancel).err(),
            Reducer::start(&octree, cancel).err(),
        ];
        assert!(errors.iter().all(|error| *error == Some(SolidError::Cancelled)), "{errors:?}");
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let mut input = union([turned(stack(), [0.3, 0.2, 0.1]), shifted(ball(4, 1.0), [5.0, 0.0, 0.0])]);
    input.triangles.truncate(input.triangles.len() - 20);
    for options in
        [Options::at_depth(4), options(4, |o| o.hull = Some(Hull::Outer)), options(3, |o| o.method = Method::Hybrid)]
    {
        let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        let [one, three] = pools.map(|pool| pool.install(|| solidify(&input, &options).unwrap().polyhedron));
        assert_eq!(one, three);
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    let refusal = |options: Options| solidify(&ball(4, 1.0), &options).unwrap_err();
    for too_fine in [Options::at_depth(16), Options::at_depth(u32::MAX), Options::within(Length::Units(1e-300))] {
        assert!(matches!(refusal(too_fine), SolidError::TooDeep { deepest: 5..16, .. }));
    }
    let hybrid_out = options(4, |o| (o.method, o.metric) = (Method::Hybrid, Metric::Out));
    for invalid in [Options::at_depth(0), Options::within(Length::Units(0.0)), hybrid_out] {
        assert!(matches!(refusal(invalid), SolidError::InvalidOption { .. }));
    }
    let far = solidify(&shifted(ball(4, 1.0), [4e6; 3]), &options(4, |o| o.precision = Precision::Single));
    assert!(matches!(far, Err(SolidError::Precision { .. })));
    assert_eq!(solidify(&moved(ball(4, 1.0), |_| DVec3::ONE), &Options::default()).err(), Some(SolidError::NoExtent));
}
