//! The brush, the fill and their undo.

use snugmesh::Length;
use snugmesh::glam::{DVec3, dvec3};
use snugmesh::mesh::{AttributeKind, Facts};
use snugmesh::tolerance::{Action, Brush, Canvas, Coat, Fill, ToleranceSphere};

use crate::shapes::{canvas, coarse_box, from_above, hills};

fn painted(canvas: &Canvas) -> impl Iterator<Item = (DVec3, Coat)> {
    let vertices = canvas.mesh().positions.iter().copied().zip(canvas.paint().coats().iter().copied());
    vertices.filter(|(_, coat)| coat.cover > 0.0)
}

fn fill(canvas: &mut Canvas, crease: Option<f64>) {
    let start = canvas.picker().cast(canvas.mesh(), &from_above(0.1, 0.2)).unwrap();
    let mut fill = Fill::new(canvas, &start, Action::Set(0.5), crease);
    while fill.advance(canvas) {}
}

#[test]
fn a_soft_dab_fades_from_its_tolerance_to_the_global_one() {
    let mut canvas = canvas(hills(60));
    let mut brush = Brush::new(Action::Set(0.001), 0.5);
    brush.softness = 0.5;
    let centre = canvas.dab(&brush, &from_above(0.0, 0.0)).unwrap().point;
    let once = canvas.paint().clone();
    for (position, tolerance) in canvas.mesh().positions.iter().zip(once.over(0.1)) {
        match position.distance(centre) {
            ..0.249 => assert_eq!(tolerance, 0.001),
            0.26..0.49 => assert!(0.001 < tolerance && tolerance < 0.1),
            0.5.. => assert_eq!(tolerance, 0.1),
            _ => {}
        }
    }
    canvas.dab(&brush, &from_above(0.0, 0.0));
    assert_eq!(*canvas.paint(), once, "dabs of one stroke do not add up");
    assert!(canvas.dab(&brush, &from_above(5.0, 0.0)).is_none());
}

#[test]
fn the_brush_reaches_the_back_of_a_thin_plate_only_when_asked() {
    for through in [false, true] {
        let mut canvas = canvas(coarse_box(dvec3(1.0, 1.0, 0.01)));
        let mut brush = Brush::new(Action::Set(0.0), 0.2);
        brush.through = through;
        canvas.dab(&brush, &from_above(0.3, -0.2));
        assert!(painted(&canvas).any(|(position, coat)| position.z > 0.0 && coat.is_locked()));
        assert_eq!(painted(&canvas).any(|(position, _)| position.z < 0.0), through);
    }
}

#[test]
fn splitting_a_coarse_face_keeps_the_shape_and_the_attributes() {
    let mut canvas = canvas(coarse_box(DVec3::ONE));
    for x in [0.2, 0.6, 0.95] {
        canvas.dab(&Brush::new(Action::Set(0.01), 0.1), &from_above(x, 0.3));
    }
    let (mesh, facts) = (canvas.mesh(), Facts::of(canvas.mesh()));
    mesh.validate().unwrap();
    assert!(painted(&canvas).count() > 30 && painted(&canvas).all(|(position, _)| (position.y - 0.3).abs() < 0.1));
    assert_eq!((facts.genus(), facts.is_closed(), facts.zero_area_triangles), (Some(0), true, 0));
    assert!((facts.volume - 8.0).abs() < 1e-12 && (facts.area - 24.0).abs() < 1e-12);
    let [colors, uvs] = [AttributeKind::Color, AttributeKind::Uv].map(|kind| mesh.attribute(&kind).unwrap());
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        let corners = triangle.map(|vertex| mesh.positions[vertex as usize]);
        for (corner, position) in corners.into_iter().enumerate() {
            assert_eq!(DVec3::from_slice(colors.value(triangle[corner])), position * 0.5 + 0.5);
            if corners.iter().all(|corner| corner.z == 1.0) {
                assert_eq!(uvs.value(uvs.corners(mesh, index)[corner]), (position.truncate() * 0.5 + 0.5).to_array());
                assert_eq!(mesh.triangle_parts[index], 0);
            }
        }
    }
}

#[test]
fn undo_and_redo_restore_mesh_and_paint_exactly() {
    let mut canvas = canvas(coarse_box(DVec3::ONE));
    let state = |canvas: &Canvas| (canvas.mesh().clone(), canvas.paint().clone());
    let (mut states, mut strokes) = (vec![state(&canvas)], Vec::new());
    for (action, radius) in
        [(Action::Set(0.01), 0.5), (Action::Set(0.0), 0.1), (Action::Smooth, 0.7), (Action::Erase, 0.2)]
    {
        for step in 0..6 {
            canvas.dab(&Brush::new(action, radius), &from_above(0.17 * f64::from(step), radius - 0.3));
        }
        strokes.push(canvas.finish_stroke().unwrap());
        states.push(state(&canvas));
    }
    for (stroke, before) in strokes.iter_mut().zip(&states).rev() {
        canvas.undo(stroke);
        assert_eq!(state(&canvas), *before);
    }
    for (stroke, after) in strokes.iter_mut().zip(&states[1..]) {
        canvas.redo(stroke);
        assert_eq!(state(&canvas), *after);
    }
    let hit = canvas.picker().nearest(canvas.mesh(), dvec3(0.3, -0.2, 2.0)).unwrap();
    assert!(hit.point.distance(dvec3(0.3, -0.2, 1.0)) < 1e-12);
}

#[test]
fn a_stroke_that_changes_no_paint_leaves_no_splits() {
    let mut canvas = canvas(coarse_box(DVec3::ONE));
    canvas.dab(&Brush::new(Action::Erase, 0.1), &from_above(0.0, 0.0));
    assert!(canvas.finish_stroke().is_none());
    assert_eq!(**canvas.mesh(), coarse_box(DVec3::ONE));
}

#[test]
fn smoothing_narrows_a_step_and_leaves_locks() {
    let mut canvas = canvas(hills(40));
    for (action, x, radius) in [(Action::Set(0.001), 0.0, 0.4), (Action::Set(0.0), 0.2, 0.15)] {
        canvas.dab(&Brush::new(action, radius), &from_above(x, 0.0));
        canvas.finish_stroke();
    }
    let locks = |canvas: &Canvas| painted(canvas).filter(|(_, coat)| coat.is_locked()).count();
    let before = locks(&canvas);
    assert!(before > 0 && painted(&canvas).all(|(_, coat)| coat.cover == 1.0));
    canvas.dab(&Brush::new(Action::Smooth, 0.4), &from_above(0.3, 0.0));
    assert!(painted(&canvas).filter(|(_, coat)| (0.2..0.8).contains(&coat.cover)).count() > 10);
    assert_eq!(locks(&canvas), before);
}

#[test]
fn a_fill_stops_at_creases_or_takes_the_component() {
    let mut canvas = canvas(coarse_box(DVec3::ONE));
    fill(&mut canvas, Some(30.0));
    assert_eq!(painted(&canvas).map(|(position, _)| position.z).collect::<Vec<_>>(), [1.0; 4]);
    fill(&mut canvas, None);
    assert_eq!(canvas.paint().over(9.0), [0.5; 8]);
    canvas.clear();
    assert!(canvas.paint().is_bare());
}

#[test]
fn a_sphere_on_a_coarse_face_gets_vertices_to_act_on() {
    let mut canvas = canvas(coarse_box(DVec3::ONE));
    let sphere = ToleranceSphere::new(dvec3(0.3, 0.1, 1.0), Length::Units(0.2), Length::Units(0.0), Length::Units(0.1));
    canvas.split_for(&sphere, 1.0);
    assert!(canvas.finish_stroke().is_some());
    assert!(canvas.mesh().positions.iter().filter_map(|&position| sphere.at(position, 1.0)).count() > 10);
}
