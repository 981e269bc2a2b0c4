//! One run of the engine on part of a scene, and the places where its result goes.

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::io::placement::{Placement, distortion, stretch};
use crate::mesh::{AttributeKind, Mesh, Part};
use crate::simplify::{Precision, Report, Simplified, Target};
use crate::{Length, Options};

/// A transform that stretches no direction more than this against another keeps shapes.
const SIMILAR: f64 = 1.01;
/// The most that rounding to single precision changes a number, as a share of it.
const FLOAT_ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

/// One copy of a job's mesh in the scene.
pub struct Instance {
    /// Its triangles in the whole mesh.
    pub triangles: Vec<u32>,
    to_world: DAffine3,
    /// For each of the job's parts, the part of the whole mesh.
    parts: Vec<u32>,
}

/// A distance `d` in the job's mesh is at most `d * stretch + reserve` at every copy in the file.
pub struct Job {
    pub mesh: Mesh,
    pub copies: Vec<Instance>,
    stretch: f64,
    reserve: f64,
    /// The most that a copy distorts shapes, and so angles between normals.
    distortion: f64,
    precision: Precision,
    /// For each vertex, the least world tolerance among its copies. Infinite where there is none.
    tolerances: Vec<f64>,
    /// A further limit on the world tolerance.
    pub cap: f64,
    pub target: Option<usize>,
}

impl Job {
    /// `shape` lists copies of one object, whose file stores it in `precision`. `tolerances` is by vertex of
    /// `whole`, and `noise` is what going to the object's space and back may add.
    pub fn new(whole: &Mesh, shape: Vec<Placement>, precision: Precision, tolerances: &[f64], noise: f64) -> Self {
        let (model, to_model, mesh, in_file_space) = choose_space(whole, &shape, precision);
        let to_world = |index: usize| match index == model && !in_file_space {
            true => DAffine3::IDENTITY,
            false => shape[index].world * to_model,
        };
        let most = |measure: fn(DAffine3) -> f64| (0..shape.len()).map(|k| measure(to_world(k))).fold(0.0, f64::max);
        let mut job = Self {
            stretch: most(stretch) * if noise > 0.0 { 1.0 + 1e-9 } else { 1.0 },
            distortion: most(distortion),
            reserve: 0.0,
            precision: if in_file_space { precision } else { Precision::Double },
            tolerances: vec![f64::INFINITY; mesh.positions.len()],
            mesh,
            copies: Vec::new(),
            cap: f64::INFINITY,
            target: None,
        };
        job.number_parts(whole);
        for (index, placement) in shape.iter().enumerate() {
            job.add_copy(whole, placement, to_world(index), tolerances);
        }
        job.reserve += noise;
        if precision == Precision::Single && !in_file_space {
            // The writer will round each point in the object's space, where it lies at most the
            // error farther out than the original reaches.
            let rounding = FLOAT_ROUNDING * shape.iter().map(|placement| stretch(placement.world)).fold(0.0, f64::max);
            let reach = job.mesh.positions.iter().map(|&p| to_model.transform_point3(p).length()).fold(0.0, f64::max);
            job.reserve += rounding * reach;
            job.stretch += rounding * stretch(to_model);
        }
        // Saved errors are world lengths, and are stretched back with the result's.
        job.mesh.errors.iter_mut().flatten().for_each(|error| *error /= job.stretch);
        job
    }

    /// Gives the mesh a list of parts of its own, as long as it needs.
    fn number_parts(&mut self, whole: &Mesh) {
        let mut numbers = FxHashMap::default();
        for part in &mut self.mesh.triangle_parts {
            *part = *numbers.entry(*part).or_insert_with(|| {
                self.mesh.parts.push(Part { lacking: whole.parts[*part as usize].lacking.clone(), ..Part::default() });
                self.mesh.parts.len() as u32 - 1
            });
        }
    }

    /// Gathers what each vertex of one copy asks for. What is left of a mismatch is reserved.
    fn add_copy(&mut self, whole: &Mesh, placement: &Placement, to_world: DAffine3, tolerances: &[f64]) {
        let mut parts = vec![0; self.mesh.parts.len()];
        for (own, &theirs) in placement.triangles.iter().enumerate() {
            parts[self.mesh.triangle_parts[own] as usize] = whole.triangle_parts[theirs as usize];
            let [a, b, c] = whole.triangles[theirs as usize];
            let placed = if to_world.matrix3.determinant() < 0.0 { [a, c, b] } else { [a, b, c] };
            for (vertex, placed) in self.mesh.triangles[own].into_iter().zip(placed) {
                let (vertex, placed) = (vertex as usize, placed as usize);
                self.tolerances[vertex] = self.tolerances[vertex].min(tolerances[placed]);
                let mismatch = to_world.transform_point3(self.mesh.positions[vertex]).distance(whole.positions[placed]);
                self.reserve = self.reserve.max(mismatch);
                if let Some((errors, saved)) = self.mesh.errors.as_mut().zip(whole.errors.as_ref()) {
                    errors[vertex] = errors[vertex].max(saved[placed]);
                }
            }
        }
        self.copies.push(Instance { triangles: placement.triangles.clone(), to_world, parts });
    }

    /// Sets the mesh's tolerance field, and returns the options to run it with.
    pub fn prepare(&mut self, options: &Options) -> Options {
        let own = |world: &f64| ((world.min(self.cap) - self.reserve) / self.stretch).max(0.0);
        let field: Vec<f64> = self.tolerances.iter().map(own).collect();
        let is_uniform = field.iter().all(|&tolerance| tolerance == field[0] && tolerance > 0.0);
        let mut options = options.clone();
        options.tolerance = (is_uniform && field[0].is_finite()).then(|| Length::Units(field[0]));
        self.mesh.tolerances = (!is_uniform).then(|| field.iter().map(|tolerance| tolerance.min(f64::MAX)).collect());
        options.spheres.clear();
        options.target = self.target.map(Target::Triangles);
        options.precision = self.precision;
        let normal = &mut options.attribute_tolerances.normal;
        *normal = normal.map(|degrees| turned(degrees, 1.0 / self.distortion));
        options
    }

    /// A distance in the job's mesh, as a bound at every copy.
    pub fn to_world(&self, distance: f64) -> f64 {
        distance * self.stretch + self.reserve
    }

    /// The result at each of its places, and its report in world terms.
    pub fn place(&self, Simplified { mut mesh, mut report }: Simplified) -> (Vec<Mesh>, Report) {
        // With no room for the reserve nothing has moved, and the writer finds the source's numbers again.
        let is_unmoved = report.bound == 0.0 && report.output_triangles == report.input_triangles;
        let to_world = |distance: f64| if is_unmoved { 0.0 } else { self.to_world(distance) };
        mesh.errors.iter_mut().flatten().for_each(|error| *error = to_world(*error));
        report.bound = to_world(report.bound);
        report.saved_error = report.saved_error.map(|saved| saved * self.stretch);
        for (_, bound) in report.attribute_bounds.iter_mut().filter(|(kind, _)| *kind == AttributeKind::Normal) {
            *bound = turned(*bound, self.distortion);
        }
        let placed = |copy: &Instance| {
            let mut piece = mesh.clone();
            piece.transform(copy.to_world);
            piece.triangle_parts.iter_mut().for_each(|part| *part = copy.parts[*part as usize]);
            piece
        };
        (self.copies.iter().map(placed).collect(), report)
    }
}

/// The space to work in: which placement it comes from, the way from it to the object's space, the
/// mesh in it, and whether it is the object's space.
///
/// There the engine works on the very floats that are written. But where a transform distorts, a
/// tolerance there would have to allow for the worst direction, so the largest copy in the world serves.
fn choose_space(whole: &Mesh, shape: &[Placement], precision: Precision) -> (usize, DAffine3, Mesh, bool) {
    if precision == Precision::Single && shape.iter().all(|placement| distortion(placement.world) <= SIMILAR) {
        return (0, DAffine3::IDENTITY, shape[0].local(whole, precision), true);
    }
    let size = |index: &usize| shape[*index].world.matrix3.determinant().abs();
    let largest = (0..shape.len()).rev().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
    (largest, shape[largest].world.inverse(), whole.piece(&shape[largest].triangles), false)
}

/// The most that an angle in degrees can become under a map of this distortion (Wielandt's inequality).
fn turned(degrees: f64, distortion: f64) -> f64 {
    if degrees >= 180.0 { degrees } else { 2.0 * (distortion * (degrees / 2.0).to_radians().tan()).atan().to_degrees() }
}
