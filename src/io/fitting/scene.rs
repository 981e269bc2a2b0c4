//! Simplifying a scene as separate runs: one for each instanced object, and one for each space of the others.
//!
//! No run sees another. So vertices that two of them share are pinned, and objects that end up
//! crossing are run again with a smaller tolerance.

use std::collections::BTreeSet;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::budget::{self, Curve};
use super::crossings::Bodies;
use super::job::Job;
use super::{has_placed_objects, rounding, run};
use crate::io::Format;
use crate::io::placement::{Arrangement, Placement, kept_scene};
use crate::simplify::{Precision, Progress, Rejection, Report, Simplified, Simplifier, SimplifyError, StoppedBy};
use crate::{CancelToken, Mesh, Options};

/// After so many halvings of its tolerance, an object that still crosses another is left as it is.
const HALVINGS: usize = 6;

pub struct Plan<'a> {
    whole: &'a Mesh,
    options: &'a Options,
    jobs: Vec<Job>,
    /// The largest tolerance that was asked for, if all of the mesh has one.
    tolerance: Option<f64>,
    target: Option<usize>,
    /// Whether vertices were pinned because two runs share them.
    has_joints: bool,
    /// How far the file would move the input itself. Zero unless it was edited after it was read.
    least_error: f64,
}

/// A job's result at each of its places, and its report in world terms.
type Outcome = (Vec<Mesh>, Report);

impl<'a> Plan<'a> {
    /// `None` if one run on the flat mesh is all that the file needs.
    pub fn new(whole: &'a Mesh, options: &'a Options, format: Format) -> Option<Self> {
        if !has_placed_objects(whole, format) {
            return None;
        }
        let shapes = gather(whole, Arrangement::of(whole, kept_scene(whole, format)), format.precision());
        let mut tolerances = tolerances(whole, options);
        let widest = whole.triangles.iter().flatten().map(|&vertex| tolerances[vertex as usize]).fold(0.0, f64::max);
        let has_joints = pin_joints(whole, shapes.iter().flat_map(|(shape, _)| shape), &mut tolerances);
        let noise = shapes.iter().map(|(_, noise)| *noise).fold(0.0, f64::max);
        let least_error = Some(rounding(whole, format)).filter(|&moved| moved > noise).unwrap_or(0.0);
        let job = |(shape, noise)| Job::new(whole, shape, format.precision(), &tolerances, noise);
        let target = options.target.map(|target| target.resolve(whole.triangles.len()));
        let tolerance = widest.is_finite().then_some(widest);
        Some(Self {
            whole,
            options,
            jobs: shapes.into_iter().map(job).collect(),
            tolerance,
            target,
            has_joints,
            least_error,
        })
    }

    pub fn run(mut self, cancel: &CancelToken, watch: &mut dyn FnMut(Progress)) -> Result<Simplified, SimplifyError> {
        let passes = if self.target.is_some() && self.jobs.len() > 1 { 2 } else { 1 };
        let total = self.jobs.iter().map(|job| job.mesh.triangles.len()).sum::<usize>() * passes;
        let triangles = self.jobs.iter().map(|job| job.mesh.triangles.len() * job.copies.len()).collect();
        let mut meter = Meter { watch, done: 0, total, triangles, sum: self.whole.triangles.len() };
        self.share_target(cancel, &mut meter)?;
        let mut outcomes = Vec::new();
        for number in 0..self.jobs.len() {
            outcomes.push(self.run_job(number, cancel, &mut meter)?);
        }
        for round in 0.. {
            let crossing = self.crossing_jobs(&outcomes);
            if crossing.is_empty() {
                break;
            }
            for number in crossing {
                self.jobs[number].cap = if round < HALVINGS { outcomes[number].1.bound / 2.0 } else { 0.0 };
                outcomes[number] = self.run_job(number, cancel, &mut meter)?;
            }
        }
        Ok(self.assemble(outcomes))
    }

    /// Runs each job as far as it goes, to see where triangles are cheapest to lose.
    fn share_target(&mut self, cancel: &CancelToken, meter: &mut Meter) -> Result<(), SimplifyError> {
        let Some(target) = self.target else { return Ok(()) };
        if let [only] = &mut self.jobs[..] {
            only.target = Some(target / only.copies.len());
            return Ok(());
        }
        let mut curves = Vec::new();
        for (number, job) in self.jobs.iter_mut().enumerate() {
            job.target = Some(0);
            let timeline = meter.run(number, job, self.options, cancel)?.timeline();
            let moments = timeline.iter().scan(0.0, |error: &mut f64, moment| {
                *error = error.max(moment.error);
                Some((job.to_world(*error), moment.triangles))
            });
            curves.push(Curve { copies: job.copies.len(), moments: moments.collect() });
        }
        for (job, count) in self.jobs.iter_mut().zip(budget::share(&curves, target).unwrap_or_default()) {
            job.target = Some(count);
        }
        Ok(())
    }

    fn run_job(&mut self, number: usize, cancel: &CancelToken, meter: &mut Meter) -> Result<Outcome, SimplifyError> {
        let job = &mut self.jobs[number];
        let result = meter.run(number, job, self.options, cancel)?.finish()?;
        Ok(job.place(result))
    }

    /// The jobs that can still give way, and have a copy that crosses another object more often than it did.
    fn crossing_jobs(&self, outcomes: &[Outcome]) -> BTreeSet<usize> {
        if self.options.allow_intersections || matches!(&self.jobs[..], [only] if only.copies.len() == 1) {
            return BTreeSet::new();
        }
        let owners: Vec<usize> = self.jobs.iter().enumerate().flat_map(|(n, job)| vec![n; job.copies.len()]).collect();
        let can_give_way = |job: &usize| outcomes[*job].1.bound > 0.0 && self.jobs[*job].cap > 0.0;
        let after = Bodies::new(outcomes.iter().flat_map(|(pieces, _)| pieces));
        let crossing = after.crossing(|body| can_give_way(&owners[body]));
        if crossing.is_empty() {
            return BTreeSet::new();
        }
        let copies = self.jobs.iter().flat_map(|job| &job.copies);
        let originals: Vec<Mesh> = copies.map(|copy| self.whole.piece(&copy.triangles)).collect();
        let before = Bodies::new(originals.iter());
        let worse = crossing.into_iter().filter(|&(pair, count)| count > before.count(pair));
        worse.flat_map(|(pair, _)| pair.map(|body| owners[body])).filter(can_give_way).collect()
    }

    fn assemble(&self, outcomes: Vec<Outcome>) -> Simplified {
        let mut geometry = Mesh::default();
        outcomes.iter().flat_map(|(pieces, _)| pieces).for_each(|piece| geometry.append(piece));
        let mut reports = outcomes.into_iter().map(|(_, report)| report);
        let mut report = reports.next().map(|first| reports.fold(first, merge)).expect("a valid mesh has triangles");
        report.input_triangles = self.whole.triangles.len();
        report.output_triangles = geometry.triangles.len();
        report.diagonal = self.whole.diagonal();
        report.tolerance = self.tolerance;
        report.bound = report.bound.max(self.least_error);
        if self.target.is_some_and(|target| report.output_triangles <= target) {
            (report.stopped_by, report.held_by) = (StoppedBy::Target, None);
        } else if self.target.is_some() && self.jobs.iter().any(|job| job.cap.is_finite()) {
            (report.stopped_by, report.held_by) = (StoppedBy::Constraints, Some(Rejection::Intersection));
        } else if self.tolerance.is_none() {
            report.stopped_by = StoppedBy::Constraints;
        }
        if self.has_joints {
            geometry.weld();
        }
        Simplified { mesh: self.whole.with_geometry(geometry), report }
    }
}

/// Each instanced shape, and the other objects joined by the space that they are stored in.
/// With each comes the noise of going to that space and back.
fn gather(whole: &Mesh, arrangement: Arrangement, precision: Precision) -> Vec<(Vec<Placement>, f64)> {
    let loose = Placement { node: 0, world: DAffine3::IDENTITY, triangles: arrangement.loose };
    let mut gathered: Vec<(Vec<Placement>, f64)> = Vec::new();
    let mut spaces = FxHashMap::default();
    for mut shape in arrangement.shapes.into_iter().chain((!loose.triangles.is_empty()).then(|| vec![loose])) {
        let noise = shape.iter().map(|placement| placement.noise(whole)).fold(0.0, f64::max);
        let mut number = gathered.len();
        if let [only] = &mut shape[..] {
            // Doubles lose next to nothing in any space, so all that is placed once can share one run.
            if precision == Precision::Double {
                only.world = DAffine3::IDENTITY;
            }
            number = *spaces.entry(only.world.to_cols_array().map(|n| (n + 0.0).to_bits())).or_insert(number);
        }
        match gathered.get_mut(number) {
            Some((joined, most)) => {
                joined[0].triangles.append(&mut shape[0].triangles);
                *most = most.max(noise);
            }
            None => gathered.push((shape, noise)),
        }
    }
    gathered
}

/// The tolerance at each vertex in world units, or infinity.
fn tolerances(mesh: &Mesh, options: &Options) -> Vec<f64> {
    let diagonal = mesh.diagonal();
    let global = options.global_tolerance(mesh.tolerances.is_some()).map_or(f64::INFINITY, |t| t.resolve(diagonal));
    let at = |(vertex, &position): (usize, &_)| {
        let own = mesh.tolerances.as_ref().map_or(global, |field| field[vertex].min(global));
        options.spheres.iter().filter_map(|sphere| sphere.at(position, diagonal)).fold(own, f64::min)
    };
    mesh.positions.iter().enumerate().map(at).collect()
}

/// Gives no tolerance to the vertices that two placements share, and says whether there are any.
fn pin_joints<'a>(mesh: &Mesh, placements: impl Iterator<Item = &'a Placement>, tolerances: &mut [f64]) -> bool {
    let (mut owners, mut any) = (vec![None; mesh.positions.len()], false);
    for (number, placement) in (0u32..).zip(placements) {
        for vertex in placement.triangles.iter().flat_map(|&triangle| mesh.triangles[triangle as usize]) {
            if *owners[vertex as usize].get_or_insert(number) != number {
                (tolerances[vertex as usize], any) = (0.0, true);
            }
        }
    }
    any
}

fn merge(mut all: Report, next: Report) -> Report {
    all.bound = all.bound.max(next.bound);
    all.saved_error = all.saved_error.into_iter().chain(next.saved_error).reduce(f64::max);
    for (kind, bound) in next.attribute_bounds {
        match all.attribute_bounds.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, largest)) => *largest = largest.max(bound),
            None => all.attribute_bounds.push((kind, bound)),
        }
    }
    next.rejections.into_iter().for_each(|(reason, count)| *all.rejections.entry(reason).or_default() += count);
    if all.stopped_by == StoppedBy::Target || next.stopped_by == StoppedBy::Tolerance {
        (all.stopped_by, all.held_by) = (next.stopped_by, next.held_by);
    }
    all
}

/// Turns the progress of each run into that of the whole.
struct Meter<'a> {
    watch: &'a mut dyn FnMut(Progress),
    /// The input triangles of the runs that are over, and of all that are planned.
    done: usize,
    total: usize,
    /// What each job has now, with all its copies, and the sum of that.
    triangles: Vec<usize>,
    sum: usize,
}

impl Meter<'_> {
    fn run(
        &mut self,
        number: usize,
        job: &mut Job,
        options: &Options,
        cancel: &CancelToken,
    ) -> Result<Simplifier, SimplifyError> {
        let options = job.prepare(options);
        let (size, copies) = (job.mesh.triangles.len(), job.copies.len());
        let others = self.sum - self.triangles[number];
        let simplifier = run(&job.mesh, &options, cancel, &mut |progress| {
            let fraction = ((self.done as f32 + progress.fraction * size as f32) / self.total as f32).min(1.0);
            (self.watch)(Progress {
                triangles: others + progress.triangles * copies,
                bound: None,
                fraction,
                ..progress
            });
        })?;
        self.triangles[number] = simplifier.progress().triangles * copies;
        (self.sum, self.done) = (others + self.triangles[number], self.done + size);
        Ok(simplifier)
    }
}
