//! Mountains round a lake, coloured by height and slope.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::noise::noise;
use crate::mesh::{Attribute, AttributeKind, Mesh, Unit};

/// Vertices along one side.
const SIDE: u32 = 225;
/// The grid's spacing in metres.
const SPACING: f64 = 16.0;

const DEEP_WATER: DVec3 = DVec3::new(0.13, 0.33, 0.50);
const SHALLOWS: DVec3 = DVec3::new(0.30, 0.58, 0.64);
const SAND: DVec3 = DVec3::new(0.76, 0.71, 0.54);
const MEADOW: DVec3 = DVec3::new(0.47, 0.60, 0.30);
const FOREST: DVec3 = DVec3::new(0.22, 0.40, 0.22);
const ROCK: DVec3 = DVec3::new(0.50, 0.46, 0.42);
const SNOW: DVec3 = DVec3::new(0.95, 0.96, 0.98);

/// Rises smoothly from 0 at `from` to 1 at `to`.
fn ramp(value: f64, from: f64, to: f64) -> f64 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// The height of the ground above the lake.
fn ground(at: DVec2) -> f64 {
    let layer = |scale: f64, seed: f64| noise((at / scale).extend(seed + 0.4));
    let warped = at + DVec2::new(layer(900.0, 1.0), layer(900.0, 2.0)) * 350.0;
    // Musgrave's ridged fractal: detail gathers on the ridges and leaves the valleys smooth.
    let (mut ridges, mut weight, mut scale) = (0.0, 1.0, 1.0);
    for octave in 0..5 {
        let ridge = (1.0 - 2.0 * noise((warped / (1300.0 * scale)).extend(f64::from(octave) + 7.3)).abs()).powi(2);
        ridges += ridge * weight * scale;
        weight = (ridge * weight * 1.4).min(1.0);
        scale *= 0.47;
    }
    let inland = ramp(((warped - DVec2::new(250.0, 650.0)) * DVec2::new(0.8, 1.0)).length(), 150.0, 1900.0);
    inland * (130.0 + 430.0 * ridges) + 60.0 * layer(420.0, 3.0) - 75.0
}

fn colour(at: DVec2, height: f64) -> DVec3 {
    if height <= 0.0 {
        return SHALLOWS.lerp(DEEP_WATER, ramp(-height, 0.0, 60.0));
    }
    let slope = DVec2::from(DVec2::AXES.map(|axis| ground(at + axis * SPACING) - height)).length() / SPACING;
    let patchy = height + 160.0 * noise((at / 260.0).extend(20.5));
    let plants = SAND.lerp(MEADOW, ramp(height, 4.0, 28.0)).lerp(FOREST, ramp(patchy, 70.0, 170.0));
    let bare = plants.lerp(ROCK, ramp(patchy + 110.0 * slope, 330.0, 480.0));
    bare.lerp(SNOW, ramp(patchy - 60.0 * slope, 440.0, 540.0))
}

pub fn mesh() -> Mesh {
    let vertex = |index: u32| {
        let at = (DVec2::new(f64::from(index % SIDE), f64::from(index / SIDE)) - f64::from(SIDE / 2)) * SPACING;
        let height = ground(at);
        (DVec3::new(at.x, height.max(0.0), at.y), colour(at, height).to_array())
    };
    let (positions, colours): (Vec<_>, Vec<_>) = (0..SIDE * SIDE).into_par_iter().map(vertex).unzip();
    let rise = |a: u32, b: u32| (positions[a as usize].y - positions[b as usize].y).abs();
    let square = |a: u32| {
        // The more level diagonal follows ridges and shores.
        let [b, c, d] = [a + SIDE, a + SIDE + 1, a + 1];
        if rise(a, c) <= rise(b, d) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
    };
    let triangles = (0..SIDE * (SIDE - 1)).filter(|index| index % SIDE < SIDE - 1).flat_map(square).collect();
    let attributes = vec![Attribute::per_vertex(AttributeKind::Color, colours.into_flattened())];
    Mesh { attributes, unit: Some(Unit::Metre), ..Mesh::new(positions, triangles) }
}
