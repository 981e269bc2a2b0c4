//! Shapes whose right answer is known.

use snugmesh::glam::DVec3;
use snugmesh::solid::{Feasibility, Hull, Method, Metric, Options, SolidError, solidify};
use snugmesh::{Length, Mesh};

use super::check::{checked, distance, is_inside, options};
use super::shapes::*;

/// The direct method, the hybrid and an outer hull.
fn three_ways(depth: u32) -> [Options; 3] {
    [
        options(depth, |_| ()),
        options(depth, |o| o.method = Method::Hybrid),
        options(depth, |o| o.hull = Some(Hull::Outer)),
    ]
}

#[test]
fn a_box_at_an_odd_angle_has_few_faces() {
    for angles in [[0.23, 0.7, 0.4], [0.8, 0.6, 2.3]] {
        let solid = checked(&turned(cuboid([1.0, 0.7, 0.5]), angles), &Options::at_depth(6));
        assert!(solid.report.output.faces <= 20, "{:?}", solid.report);
    }
}

#[test]
fn cubes_with_narrow_gaps_become_one_box() {
    let report = checked(&stack(), &Options::at_depth(5)).report;
    assert_eq!((report.input.shells, report.output.shells), (64, 1));
    assert!(report.output.faces <= 12);
}

#[test]
fn the_out_metric_keeps_those_gaps() {
    let report = checked(&stack(), &options(5, |o| o.metric = Metric::Out)).report;
    assert_eq!((report.output.shells, report.output.faces), (64, 6 * 64));
}

#[test]
fn a_hollow_ball_stays_hollow_unless_it_is_filled() {
    let inner = options(5, |o| o.hull = Some(Hull::Inner));
    for mut options in [Options::at_depth(5), inner].into_iter().chain(three_ways(4).into_iter().skip(1)) {
        let hollow = checked(&hollow_ball(), &options);
        assert!(hollow.report.output.shells == 2 && !is_inside(&hollow.polyhedron.mesh, DVec3::ZERO));
        options.fill_cavities = true;
        let filled = solidify(&hollow_ball(), &options).unwrap();
        assert!(filled.report.output.shells == 1 && is_inside(&filled.polyhedron.mesh, DVec3::ZERO));
    }
}

#[test]
fn holes_close_only_when_smaller_than_a_cell() {
    for (hole, genus) in [(0.12, 0), (0.5, 16)] {
        let report = checked(&perforated_plate(hole), &Options::at_depth(5)).report;
        assert_eq!(hole < report.cell_size, genus == 0);
        assert_eq!((report.input.genus, report.output.genus), (Some(16), Some(genus)));
    }
}

#[test]
fn faces_are_planar_and_polygons_cover_them() {
    let polyhedron = checked(&turned(perforated_plate(0.6), [0.3, 0.1, 0.2]), &Options::at_depth(5)).polyhedron;
    let (mesh, polygons) = (&polyhedron.mesh, polyhedron.polygons());
    assert!(polyhedron.faces() < polygons.len() && polygons.len() < mesh.triangles.len());
    let fans = polygons.iter().flat_map(|corners| corners[1..].windows(2).map(|edge| [corners[0], edge[0], edge[1]]));
    let fanned = Mesh::new(mesh.positions.clone(), fans.collect());
    assert!((fanned.area() / mesh.area() - 1.0).abs() < 1e-12 && (fanned.volume() / mesh.volume() - 1.0).abs() < 1e-12);
    // A minimum-degree solid: three outlines meet at each vertex.
    assert_eq!(2 * polyhedron.outlines().len(), 3 * mesh.positions.len());
}

#[test]
fn a_tolerance_is_used_but_never_exceeded() {
    let plain = options(1, |o| o.feasibility = Feasibility::Plain);
    for mut options in three_ways(1).into_iter().chain([plain]) {
        options.resolution = Options::within(Length::Units(0.5)).resolution;
        assert!((0.499..=0.5).contains(&checked(&ball(4, 1.0), &options).report.bound));
        options.resolution = Options::within(Length::Percent(1e6)).resolution;
        assert_eq!(checked(&ball(4, 1.0), &options).report.depth, 1);
    }
}

#[test]
fn a_ball_with_a_hole_or_turned_inside_out_is_still_full() {
    let mut open = ball(4, 1.0);
    open.triangles.drain(..8);
    for input in [open, inside_out(ball(4, 1.0))] {
        for options in three_ways(4) {
            let solid = checked(&input, &options);
            assert!(solid.report.output.genus == Some(0) && is_inside(&solid.polyhedron.mesh, DVec3::ZERO));
        }
    }
}

#[test]
fn sheets_needles_and_junctions_give_valid_solids() {
    let corners = vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, DVec3::splat(0.7)];
    let loose = [vec![[0, 1, 2]], vec![[0, 4, 4]], vec![[0, 1, 2], [0, 1, 3], [0, 1, 4]]];
    let on_an_edge = union([cuboid([1.0; 3]), shifted(cuboid([1.0; 3]), [1.0, 1.0, 0.0])]);
    for input in loose.map(|triangles| Mesh::new(corners.clone(), triangles)).into_iter().chain([on_an_edge]) {
        for options in three_ways(3) {
            let solid = checked(&input, &options);
            assert_eq!(solid.report.output.shells, 1);
            let result = &solid.polyhedron.mesh;
            assert!(
                triangles(&input)
                    .flatten()
                    .all(|p| is_inside(result, p) || distance(result, p, solid.report.bound).is_finite())
            );
        }
    }
}

#[test]
fn size_and_place_do_not_matter() {
    for (scale, shift) in [(1e-9, 0.0), (1e12, 0.0), (0.01, 5e6)] {
        for options in three_ways(3) {
            assert_eq!(checked(&moved(ball(4, 1.0), |p| p * scale + shift), &options).report.output.shells, 1);
        }
    }
}

#[test]
fn an_inner_hull_passes_through_buried_faces() {
    let overlapping = union([cuboid([2.0, 1.0, 1.0]), turned(cuboid([0.5, 2.0, 0.5]), [0.2, 0.1, 0.0])]);
    let solid = checked(&overlapping, &options(5, |o| o.hull = Some(Hull::Inner)));
    assert_eq!((solid.report.output.shells, solid.report.output.genus), (1, Some(0)));
}

#[test]
fn an_inner_hull_of_a_thin_plate_is_empty() {
    let error = solidify(&cuboid([1.0, 1.0, 0.02]), &options(5, |o| o.hull = Some(Hull::Inner))).unwrap_err();
    assert!(matches!(error, SolidError::Empty { .. }), "{error}");
}
