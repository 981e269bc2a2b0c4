//! Between a scene's objects, each in its own space, and one flat mesh in world space.

use glam::{DAffine3, DMat3, DVec3};
use rustc_hash::FxHashMap;

use super::Format;
use super::faces::group_by_part;
use crate::mesh::scene::{Scene, Source};
use crate::mesh::{AttributeKind, Mesh, Part};
use crate::simplify::Precision;

/// A transform that stretches one direction this much more than another cannot be undone reliably.
const MOST_DISTORTION: f64 = 1e6;

/// Builds the flat mesh from placed pieces.
#[derive(Default)]
pub struct Flattener {
    mesh: Mesh,
    /// For each part, the attributes that it really has.
    given: Vec<Vec<AttributeKind>>,
}

impl Flattener {
    /// Adds a copy of `piece`, which has its own list of parts, at one node.
    pub fn add(&mut self, piece: &Mesh, node: usize, world: DAffine3, name: &str) {
        let mut placed = piece.clone();
        placed.transform(world);
        placed.triangle_parts.iter_mut().for_each(|part| *part += self.mesh.parts.len() as u32);
        self.mesh.append(&placed);
        for part in placed.parts {
            let kinds = piece.attributes.iter().map(|attribute| &attribute.kind);
            self.given.push(kinds.filter(|kind| !part.lacks(kind)).cloned().collect());
            self.mesh.parts.push(Part { name: name.to_owned(), node: Some(node), ..part });
        }
    }

    pub fn finish(mut self, scene: Scene) -> Mesh {
        for (part, given) in self.mesh.parts.iter_mut().zip(self.given) {
            let kinds = self.mesh.attributes.iter().map(|attribute| &attribute.kind);
            part.lacking = kinds.filter(|kind| !given.contains(kind)).cloned().collect();
        }
        self.mesh.scene = Some(Box::new(scene));
        self.mesh
    }
}

/// The mesh's scene, if a file in `format` will keep it.
pub fn kept_scene(mesh: &Mesh, format: Format) -> Option<&Scene> {
    mesh.scene.as_deref().filter(|scene| match scene.source {
        Source::Gltf(_) => format.is_gltf(),
        Source::ThreeMf { .. } => format == Format::ThreeMf,
    })
}

/// The triangles that one node places.
#[derive(Clone)]
pub struct Placement {
    pub node: usize,
    pub world: DAffine3,
    pub triangles: Vec<u32>,
}

/// The flat mesh sorted back into a scene's objects.
#[derive(Default)]
pub struct Arrangement {
    /// Each shape is a list of placements that are copies of its first, triangle for triangle.
    pub shapes: Vec<Vec<Placement>>,
    /// The triangles that no node can hold. They are written in world space.
    pub loose: Vec<u32>,
    /// Whether nodes that shared an object in the source now differ.
    pub has_diverged: bool,
}

impl Arrangement {
    /// Instances are checked and not trusted, since the mesh may have been edited in any way.
    pub fn of(mesh: &Mesh, scene: Option<&Scene>) -> Self {
        let mut found = Self::default();
        let mut first_shapes = FxHashMap::default();
        for (node, triangles) in group_by_part(mesh, 0..mesh.triangles.len() as u32, |part| part?.node) {
            let placed = scene.zip(node).map(|(scene, node)| (node, &scene.nodes[node]));
            let Some((node, placed)) =
                placed.filter(|(_, n)| n.object.is_some() && distortion(n.world) <= MOST_DISTORTION)
            else {
                found.loose.extend(triangles);
                continue;
            };
            let placement = Placement { node, world: placed.world, triangles };
            let shape = *first_shapes.entry(placed.object).or_insert(found.shapes.len());
            match found.shapes.get_mut(shape) {
                Some(shape) if placement.is_copy_of(&shape[0], mesh) => shape.push(placement),
                known => {
                    found.has_diverged |= known.is_some();
                    found.shapes.push(vec![placement]);
                }
            }
        }
        found
    }
}

impl Placement {
    /// The corners of a triangle in the order that they have in the object's own space.
    pub fn unmirrored(&self, [a, b, c]: [u32; 3]) -> [u32; 3] {
        if self.world.matrix3.determinant() < 0.0 { [a, c, b] } else { [a, b, c] }
    }

    /// How far, in world units, going to the object's space and back can move one of these points.
    pub fn noise(&self, mesh: &Mesh) -> f64 {
        if self.world == DAffine3::IDENTITY {
            return 0.0;
        }
        let corners = self.triangles.iter().flat_map(|&triangle| mesh.triangle(triangle as usize).0);
        noise(self.world, corners)
    }

    fn is_copy_of(&self, model: &Self, mesh: &Mesh) -> bool {
        if self.triangles.len() != model.triangles.len() {
            return false;
        }
        let onto = self.world * model.world.inverse();
        let slack = 4.0 * (self.noise(mesh) + stretch(onto) * model.noise(mesh));
        let turn = onto.matrix3.inverse().transpose();
        self.triangles.iter().zip(&model.triangles).all(|(&ours, &theirs)| {
            let pairs = |corners: &[[u32; 3]]| {
                self.unmirrored(corners[ours as usize]).into_iter().zip(model.unmirrored(corners[theirs as usize]))
            };
            let position = |vertex: u32| mesh.positions[vertex as usize];
            let [our_part, their_part] = [ours, theirs].map(|t| &mesh.parts[mesh.triangle_parts[t as usize] as usize]);
            (our_part.material, &our_part.lacking) == (their_part.material, &their_part.lacking)
                && pairs(&mesh.triangles)
                    .all(|(a, b)| position(a).distance(onto.transform_point3(position(b))) <= slack)
                && mesh.attributes.iter().filter(|attribute| !our_part.lacks(&attribute.kind)).all(|attribute| {
                    pairs(attribute.all_corners(mesh)).all(|(a, b)| match (attribute.value(a), attribute.value(b)) {
                        (a, b) if attribute.kind != AttributeKind::Normal => a == b,
                        (a, b) => {
                            (turn * DVec3::from_slice(b)).normalize_or_zero().abs_diff_eq(DVec3::from_slice(a), 1e-6)
                        }
                    })
                })
        })
    }

    /// The placed triangles in the object's own space, in the numbers that the file stores.
    pub fn local(&self, mesh: &Mesh, precision: Precision) -> Mesh {
        let mut piece = mesh.piece(&self.triangles);
        if self.world == DAffine3::IDENTITY {
            return piece;
        }
        let placed = piece.positions.clone();
        piece.transform(self.world.inverse());
        let noise = noise(self.world, placed.iter().copied()) / stretch(self.world);
        for (local, placed) in piece.positions.iter_mut().zip(placed) {
            // The inverse leaves noise in the last digits. A vertex that was never moved had fewer
            // digits in the source, and the proof of having found them is landing on the same spot.
            let source = match precision {
                Precision::Single => local.map(|c| if c.abs() <= noise { 0.0 } else { (c as f32).into() }),
                Precision::Double => local.map(|c| shortest_within(c, noise)),
            };
            if self.world.transform_point3(source) == placed {
                *local = source;
            } else if precision == Precision::Single {
                *local = local.as_vec3().as_dvec3();
            }
        }
        piece
    }
}

fn noise(world: DAffine3, points: impl Iterator<Item = DVec3>) -> f64 {
    let reach = points.fold(0.0, |reach: f64, point| reach.max(point.length())) + world.translation.length();
    16.0 * f64::EPSILON * distortion(world) * reach
}

/// `number` without the decimal digits that are smaller than `noise`.
fn shortest_within(number: f64, noise: f64) -> f64 {
    let scale = 10f64.powi((-noise.log10()).floor().clamp(0.0, 22.0) as i32);
    (number * scale).round() / scale + 0.0
}

/// At least the largest factor by which `transform` lengthens a distance, and within a millionth of it.
pub fn stretch(transform: DAffine3) -> f64 {
    // The largest row sum of a power of AᵀA bounds its largest eigenvalue from above, ever more
    // closely as the power rises. It is exact for scalings along the axes.
    let norm = |m: DMat3| (m.x_axis.abs() + m.y_axis.abs() + m.z_axis.abs()).max_element();
    let mut power = transform.matrix3.transpose() * transform.matrix3;
    let (mut bound, mut exponent) = (1.0, 0.5);
    for _ in 0..22 {
        let size = norm(power);
        if size == 0.0 {
            return 0.0;
        }
        bound *= size.powf(exponent);
        power = (power / size) * (power / size);
        exponent /= 2.0;
    }
    bound
}

/// The largest stretch over the smallest: 1 where shapes are kept, and infinite without an inverse.
pub fn distortion(transform: DAffine3) -> f64 {
    let inverse = transform.matrix3.try_inverse().map(DAffine3::from_mat3);
    inverse.filter(DAffine3::is_finite).map_or(f64::INFINITY, |inverse| stretch(transform) * stretch(inverse))
}

#[cfg(test)]
mod tests {
    use glam::DQuat;

    use super::*;
    use crate::random::Random;

    #[test]
    fn stretch_is_the_largest_singular_value_from_above() {
        let mut random = Random::new(5);
        for _ in 0..200 {
            let mut vector = || DVec3::new(random.unit(), random.unit(), random.unit()) * 8.0 - 4.0;
            let (scale, turns) = (vector(), [vector(), vector()]);
            let [before, after] = turns.map(|turn| DAffine3::from_quat(DQuat::from_scaled_axis(turn)));
            let ratio = stretch(after * DAffine3::from_scale(scale) * before) / scale.abs().max_element();
            assert!((1.0 - 1e-14..1.0 + 1e-6).contains(&ratio), "{ratio}");
        }
        assert_eq!(stretch(DAffine3::IDENTITY), 1.0);
        assert_eq!(distortion(DAffine3::from_scale(DVec3::new(1.0, 0.0, 1.0))), f64::INFINITY);
    }
}
