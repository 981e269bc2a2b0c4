//! A right femur: blended rods, meshed as an iso-surface by Gibson's surface nets.

use glam::{DVec3, DVec4, IVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::noise::noise;
use crate::mesh::{Mesh, Unit};

/// The grid's spacing in millimetres.
const CELL: f64 = 1.3;

/// Two balls (x towards the body's middle, y up, z forward, radius), and the width of the blend with what came before.
type Rod = ([f64; 4], [f64; 4], f64);

const BODY: [Rod; 16] = [
    // The shaft and the ridge down its back.
    ([0.0, 45.0, 4.0, 14.0], [-24.0, 365.0, 2.0, 13.5], 1.0),
    ([-6.0, 130.0, -8.0, 2.5], [-19.0, 310.0, -8.0, 3.0], 7.0),
    // The flare above the knee, the two condyles, and the rims of the kneecap's groove.
    ([-2.0, 110.0, 4.0, 7.0], [20.0, 34.0, -2.0, 16.0], 16.0),
    ([-6.0, 110.0, 4.0, 7.0], [-19.0, 36.0, 0.0, 16.0], 16.0),
    ([0.0, 60.0, 4.0, 12.0], [0.0, 25.0, 5.0, 17.0], 10.0),
    ([20.0, 17.0, 3.0, 16.0], [25.0, 17.0, -21.0, 16.0], 8.0),
    ([-19.0, 20.0, 6.0, 16.0], [-23.0, 20.0, -19.0, 15.5], 8.0),
    ([-15.0, 22.0, 16.0, 11.0], [-14.0, 42.0, 16.0, 7.0], 12.0),
    ([14.0, 19.0, 13.0, 10.0], [12.0, 37.0, 13.0, 6.0], 12.0),
    ([35.0, 33.0, -8.0, 5.0], [30.0, 49.0, -10.0, 4.0], 12.0),
    // The neck and head.
    ([-19.0, 378.0, 2.0, 18.0], [8.0, 408.0, 8.0, 14.5], 18.0),
    ([19.0, 417.0, 11.0, 23.5], [20.0, 418.0, 11.0, 23.5], 7.0),
    // The greater and lesser trochanters, and the crest between them.
    ([-27.0, 364.0, 1.0, 10.0], [-35.0, 398.0, -1.0, 16.0], 12.0),
    ([-35.0, 402.0, -3.0, 11.0], [-28.0, 413.0, -7.0, 8.5], 9.0),
    ([-16.0, 350.0, -4.0, 7.0], [-3.0, 361.0, -13.0, 6.5], 12.0),
    ([-7.0, 367.0, -12.0, 3.0], [-28.0, 405.0, -13.0, 5.0], 9.0),
];

const HOLLOWS: [Rod; 3] = [
    // The notch between the condyles, the pit behind the neck, and the pit in the head.
    ([1.0, 0.0, -6.0, 7.5], [1.0, 26.0, -27.0, 9.0], 6.0),
    ([-14.0, 409.0, -13.0, 4.5], [-12.0, 422.0, -9.0, 6.0], 6.0),
    ([43.5, 428.0, 12.0, 4.5], [44.0, 429.0, 12.0, 4.5], 3.5),
];

/// Roughly the distance from the surface, negative inside.
fn field(point: DVec3) -> f64 {
    let near = |y: f64, reach: f64| (1.0 - ((point.y - y) / reach).powi(2)).max(0.0);
    // The shaft bows forward.
    let point = point - DVec3::Z * 9.0 * near(210.0, 210.0).powi(2);
    let add = |shape: f64, &([x, y, z, first], [u, v, w, last], blend): &Rod| {
        let (from, to) = (DVec3::new(x, y, z), DVec3::new(u, v, w));
        let (share, distance_squared) = crate::geometry::nearest_on_segment(point, from, to);
        let rod = distance_squared.sqrt() - first - (last - first) * share;
        let overlap = (1.0 - (shape - rod).abs() / (1.5 * blend)).max(0.0);
        shape.min(rod) - overlap * overlap * overlap * blend / 4.0
    };
    let shape = -HOLLOWS.iter().fold(-BODY.iter().fold(f64::MAX, add), add);
    // Joints are smooth, and the bone is rough where muscles attach.
    let roughness = 0.25 + near(378.0, 40.0) * 0.8 + near(55.0, 30.0) * 0.6;
    shape + 0.9 * noise(point / DVec3::new(14.0, 30.0, 14.0)) + roughness * noise(point / DVec3::new(5.5, 9.0, 5.5))
}

/// The point of the surface nearest `start`, by Newton's method.
fn settle(start: DVec3) -> DVec3 {
    (0..2).fold(start, |point, _| {
        let value = field(point);
        let slope = DVec3::from(DVec3::AXES.map(|axis| (field(point + axis * 0.01) - value) * 100.0));
        point - slope * value / slope.length_squared()
    })
}

/// The cells that the surface passes through, and a quad of them round each grid edge that it cuts.
fn follow_surface() -> (Vec<IVec3>, Vec<[u32; 4]>) {
    let mut known = FxHashMap::default();
    let mut inside = |at: IVec3| *known.entry(at).or_insert_with(|| field(at.as_dvec3() * CELL) < 0.0);
    let mut start = (DVec3::from_slice(&BODY[0].0) / CELL).as_ivec3();
    while inside(start + IVec3::X) {
        start.x += 1;
    }
    let (mut cells, mut quads) = (vec![start], Vec::new());
    let mut index = FxHashMap::from_iter([(start, 0)]);
    let mut next = 0;
    while let Some(&cell) = cells.get(next) {
        next += 1;
        for axis in 0..3 {
            let [along, u, v] = [0, 1, 2].map(|turn| IVec3::AXES[(axis + turn) % 3]);
            for from in [cell, cell + u, cell + v, cell + u + v] {
                if inside(from) == inside(from + along) {
                    continue;
                }
                let [a, b, c, d] = [from - u - v, from - v, from, from - u].map(|neighbour| {
                    *index.entry(neighbour).or_insert_with(|| {
                        cells.push(neighbour);
                        cells.len() as u32 - 1
                    })
                });
                if from == cell {
                    quads.push(if inside(from) { [a, b, c, d] } else { [d, c, b, a] });
                }
            }
        }
    }
    (cells, quads)
}

pub fn mesh() -> Mesh {
    let (cells, quads) = follow_surface();
    // Starting amid its quads, no vertex lands on top of a neighbour.
    let mut sums = vec![DVec4::ZERO; cells.len()];
    for quad in &quads {
        let middle = quad.iter().map(|&cell| cells[cell as usize].as_dvec3() + 0.5).sum::<DVec3>() / 4.0;
        quad.iter().for_each(|&cell| sums[cell as usize] += middle.extend(1.0));
    }
    let positions: Vec<_> = sums.into_par_iter().map(|sum| settle(sum.truncate() / sum.w * CELL)).collect();
    let span = |a: u32, b: u32| positions[a as usize].distance_squared(positions[b as usize]);
    let split =
        |[a, b, c, d]: [u32; 4]| if span(a, c) < span(b, d) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] };
    let triangles = quads.into_iter().flat_map(split).collect();
    Mesh { unit: Some(Unit::Millimetre), ..Mesh::new(positions, triangles) }
}
