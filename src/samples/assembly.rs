//! A planetary gear on a base, with ball bearings, bolts and a handle. No two pieces touch.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::lathe::{Facing, Lathe, Outline, arc, direction};
use crate::mesh::{Material, Mesh, Part};

/// The gap between pieces that rest on each other.
const GAP: f64 = 0.25;
/// A gear's diameter for each tooth.
const MODULE: f64 = 3.0;
const SUN_TEETH: usize = 12;
const PLANET_TEETH: usize = 16;
const RING_TEETH: usize = SUN_TEETH + 2 * PLANET_TEETH;
/// The heights of the base's top, and of the gears' two sides.
const BASE: f64 = 8.0;
const GEARS: [f64; 2] = [BASE + GAP, 24.0];

/// An involute gear with a tooth at angle `phase`. A ring is the same curve with the material outside.
fn gear(centre: DVec2, teeth: usize, phase: f64, [root, tip]: [f64; 2], backlash: f64) -> Outline {
    let pitch = MODULE * teeth as f64 / 2.0;
    let involute = |radius: f64| {
        let pressure = (pitch * 25f64.to_radians().cos() / radius).min(1.0).acos();
        pressure.tan() - pressure
    };
    let half_angle = |radius| (PI * MODULE / 4.0 - backlash) / pitch + involute(pitch) - involute(radius);
    let radii = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| pitch + MODULE * (share * (root + tip) - root));
    let mut points = Vec::new();
    for tooth in 0..teeth {
        let flanks = radii.iter().map(|&r| (r, -1.0)).chain(radii.iter().rev().map(|&r| (r, 1.0)));
        for (radius, side) in flanks {
            let outward = DVec2::from_angle(phase + TAU * tooth as f64 / teeth as f64 + side * half_angle(radius));
            points.push((centre + outward * radius, outward));
        }
    }
    Outline(points)
}

/// A profile from the axis out to `radius` and back, between two heights, with its upper edge broken.
fn cylinder(radius: f64, [low, high]: [f64; 2]) -> [[f64; 2]; 5] {
    [[0.0, low], [radius, low], [radius, high - 0.6], [radius - 0.6, high], [0.0, high]]
}

struct Workshop(Lathe);

impl Workshop {
    /// Names and colours everything made since the last call.
    fn label(&mut self, name: &str, [red, green, blue]: [f64; 3]) {
        let mesh = &mut self.0.mesh;
        mesh.triangle_parts.resize(mesh.triangles.len(), mesh.parts.len() as u32);
        mesh.parts.push(Part { name: name.into(), material: Some(mesh.materials.len()), ..Part::default() });
        mesh.materials.push(Material {
            name: name.into(),
            base_color: Some([red, green, blue, 1.0]),
            ..Material::default()
        });
    }

    /// A plate between two heights. The outlines after the first are holes; each comes with its offset.
    fn plate(&mut self, [low, high]: [f64; 2], outlines: &[(Outline, f64)]) {
        for (index, (outline, offset)) in outlines.iter().enumerate() {
            let heights = if index == 0 { [low, high] } else { [high, low] };
            self.0.sweep(outline, &heights.map(|height| [*offset, height]));
        }
        let curves: Vec<_> = outlines.iter().map(|(outline, offset)| outline.at(*offset)).collect();
        self.0.face(low, Facing::Down, &curves);
        self.0.face(high, Facing::Up, &curves);
    }

    fn ball(&mut self, centre: DVec2, height: f64, radius: f64, steps: usize) {
        self.0.sweep(&Outline::circle(centre, 2 * steps), &arc([0.0, height], radius, [-0.25, 0.25], steps));
    }

    /// A stud through the ring, with a washer and a nut.
    fn bolt(&mut self, at: DVec2) {
        let (axis, washer) = (Outline::circle(at, 20), GEARS[1] + GAP);
        self.0.sweep(&axis, &cylinder(3.0, [GEARS[0], washer + 9.5]));
        self.plate([washer, washer + 1.5], &[(Outline::circle(at, 32), 6.8), (axis.clone(), 3.0 + GAP)]);
        self.plate([washer + 1.5 + GAP, washer + 7.0], &[(Outline::circle(at, 6), 6.0), (axis, 3.0 + GAP)]);
    }

    /// A pin, with a ring of balls round it.
    fn bearing(&mut self, at: DVec2) {
        self.0.sweep(&Outline::circle(at, 40), &cylinder(7.0, [GEARS[0], GEARS[1] + 5.0]));
        for ball in 0..9 {
            self.ball(at + direction(ball, 9) * 10.5, GEARS[1] - 2.0, 3.5 - GAP, 10);
        }
    }

    /// A shaft through the sun gear, with a crank on top.
    fn handle(&mut self) {
        let (axis, end) = (Outline::circle(DVec2::ZERO, 40), DVec2::new(52.0, 0.0));
        self.0.sweep(&axis, &cylinder(6.0, [GEARS[0], 66.0]));
        let arm = Outline::rectangle(end / 2.0, end / 2.0, 10, 3.0);
        self.plate([55.0, 62.0], &[(arm, 11.0), (axis, 6.0 + GAP)]);
        self.label("crank", [0.72, 0.74, 0.77]);
        let stem = [[0.0, 62.0 + GAP], [7.0, 62.0 + GAP], [7.0, 64.0], [4.5, 67.0]];
        self.0.sweep(&Outline::circle(end, 48), &[&stem[..], &arc([0.0, 84.0], 11.0, [-0.16, 0.25], 20)].concat());
        self.label("knob", [0.78, 0.20, 0.16]);
    }
}

pub fn mesh() -> Mesh {
    let mut shop = Workshop(Lathe::new(3.0));
    let axis = Outline::circle(DVec2::ZERO, 160);
    let bolts: Vec<_> = (0..8).map(|bolt| direction(2 * bolt + 1, 16) * 80.0).collect();
    let planets = [0, 1, 2, 3].map(|planet| direction(planet, 4) * MODULE * (SUN_TEETH + PLANET_TEETH) as f64 / 2.0);

    shop.plate([0.0, BASE], &[(Outline::rectangle(DVec2::ZERO, DVec2::splat(72.0), 12, 3.0), 22.0)]);
    shop.label("base", [0.27, 0.31, 0.37]);
    // The sun and the ring each have a tooth towards every planet, and each planet a gap towards both.
    let mut ring = vec![(axis, 89.0), (gear(DVec2::ZERO, RING_TEETH, PI / RING_TEETH as f64, [0.8, 1.2], -GAP), 0.0)];
    ring.extend(bolts.iter().map(|&at| (Outline::circle(at, 20), 3.0 + GAP)));
    shop.plate(GEARS, &ring);
    shop.label("ring", [0.24, 0.47, 0.72]);
    for at in planets {
        let teeth = gear(at, PLANET_TEETH, PI / PLANET_TEETH as f64, [1.2, 0.95], GAP / 2.0);
        shop.plate(GEARS, &[(teeth, 0.0), (Outline::circle(at, 56), 14.0)]);
    }
    shop.label("planets", [0.85, 0.67, 0.28]);
    let sun = gear(DVec2::ZERO, SUN_TEETH, 0.0, [1.2, 0.95], GAP / 2.0);
    shop.plate([GEARS[0], GEARS[1] + 3.0], &[(sun, 0.0), (Outline::circle(DVec2::ZERO, 40), 6.0 + GAP)]);
    shop.label("sun", [0.85, 0.45, 0.20]);
    planets.into_iter().for_each(|at| shop.bearing(at));
    shop.label("bearings", [0.82, 0.84, 0.87]);
    bolts.into_iter().for_each(|at| shop.bolt(at));
    shop.label("bolts", [0.62, 0.64, 0.66]);
    shop.handle();
    shop.0.mesh
}
