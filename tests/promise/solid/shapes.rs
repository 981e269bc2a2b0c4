//! Solids to test on.

use snugmesh::Mesh;
use snugmesh::glam::{DQuat, DVec3, EulerRot};

pub use crate::shapes::{ball, cube, inside_out, moved, union};

/// A box about the origin with these edges.
pub fn cuboid(size: impl Into<DVec3>) -> Mesh {
    let half = size.into() / 2.0;
    moved(cube(1), |point| point * half)
}

pub fn triangles(mesh: &Mesh) -> impl Iterator<Item = [DVec3; 3]> + Clone {
    mesh.triangles.iter().map(|corners| corners.map(|vertex| mesh.positions[vertex as usize]))
}

pub fn shifted(mesh: Mesh, by: impl Into<DVec3>) -> Mesh {
    let by = by.into();
    moved(mesh, |point| point + by)
}

pub fn turned(mesh: Mesh, [a, b, c]: [f64; 3]) -> Mesh {
    moved(mesh, |point| DQuat::from_euler(EulerRot::ZYX, a, b, c) * point)
}

pub fn hollow_ball() -> Mesh {
    union([ball(4, 1.0), inside_out(ball(4, 0.6))])
}

/// 4×4×4 cubes with gaps of 1 %.
pub fn stack() -> Mesh {
    union((0..64).map(|n| shifted(cuboid([0.99; 3]), [n % 4, n / 4 % 4, n / 16].map(f64::from))))
}

/// A plate 4 wide with 16 square holes of this width, as one shell.
pub fn perforated_plate(hole: f64) -> Mesh {
    let lines: Vec<_> = (0..4)
        .flat_map(|n| [0.0, 0.5 - hole / 2.0, 0.5 + hole / 2.0].map(|at| f64::from(n) + at))
        .chain([4.0])
        .collect();
    let is_solid = |x: i32, y: i32| (0..12).contains(&x) && (0..12).contains(&y) && (x % 3 != 1 || y % 3 != 1);
    let tiles = (0..144).map(|n| (n % 12, n / 12)).filter(|&(x, y)| is_solid(x, y)).map(|(x, y)| {
        let line = |index: i32, side: f64| lines[index as usize + usize::from(side > 0.0)];
        let mut tile = moved(cuboid([1.0, 1.0, 0.4]), |p| DVec3::new(line(x, p.x), line(y, p.y), p.z));
        let is_hidden = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|vertex| tile.positions[vertex as usize]);
            let step = (b - a).cross(c - a).normalize().round().as_ivec3();
            step.z == 0 && is_solid(x + step.x, y + step.y)
        };
        tile.triangles.retain(|corners| !is_hidden(corners));
        tile
    });
    union(tiles)
}
