//! The Direct method (§3): a reconstruction from the octree alone, reduced by face merges.

mod brep;
mod cut;
mod feasibility;
mod fit;
mod polygon;
mod reconstruct;
mod search;
mod separate;
mod voxels;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use brep::{Brep, Face};
use feasibility::{Approved, Zone, written};
use search::Search;

use super::report::proceed;
use super::{Octree, Polyhedron, Progress, SolidError, Step};
use crate::CancelToken;
use crate::mesh::FaceId;

/// The area, in cells, of the largest faces that the first pass merges.
const FIRST_AREA: f64 = 8.0;
/// The most rounds of shaking and merging. They end sooner once one removes less than a face in this many.
const ROUNDS: u32 = 6;
const WORTHWHILE: usize = 50;

/// What is done to each face in turn, smallest first.
#[derive(Clone, Copy)]
enum Pass {
    /// Merges with faces up to this area. Raising it step by step keeps the faces of similar size,
    /// so that no large one is rebuilt for each small one that it takes in.
    Grow(f64),
    Shake(u32),
    /// Merges with any face. It knows the round, and how many faces there were when the round began.
    Merge(u32, usize),
    Centre,
    Done,
}

/// Face reduction (§3.8), one edit at a time.
pub struct Merger {
    octree: Octree,
    brep: Brep,
    zone: Zone,
    cancel: CancelToken,
    pass: Pass,
    queue: BinaryHeap<Reverse<(u64, FaceId)>>,
    /// The first face that this pass made.
    fresh: FaceId,
    /// The planes that this pass has adjusted or made. A face keeps its plane when a neighbour's edit renames it.
    adjusted: FxHashSet<[u64; 4]>,
    first_faces: usize,
    edits: usize,
}

fn plane_bits(face: &Face) -> [u64; 4] {
    face.polygon.plane.normal.extend(face.polygon.plane.offset).to_array().map(f64::to_bits)
}

impl Merger {
    pub fn new(octree: &Octree, cancel: CancelToken) -> Result<Self, SolidError> {
        let (options, layers) = (octree.options(), octree.layers());
        let brep = Brep::new(reconstruct::reconstruct(layers, options.reconstruction, &cancel)?, octree.grid(), layers);
        proceed(&cancel)?;
        let zone = Zone::new(&brep, layers, options.feasibility);
        let (queue, fresh, adjusted, edits) = Default::default();
        let (octree, first_faces) = (octree.clone(), brep.face_count);
        let mut merger =
            Self { octree, brep, zone, cancel, pass: Pass::Done, queue, fresh, adjusted, first_faces, edits };
        merger.begin(Pass::Grow(FIRST_AREA));
        Ok(merger)
    }

    fn begin(&mut self, pass: Pass) {
        (self.pass, self.fresh) = (pass, self.brep.next_face());
        self.adjusted.clear();
        self.queue = self.brep.faces().map(|(id, face)| Reverse((face.area.to_bits(), id))).collect();
    }

    fn next_pass(&self) -> Pass {
        let faces = self.brep.face_count;
        match self.pass {
            Pass::Grow(area) if self.brep.faces().any(|(_, face)| face.area > area) => Pass::Grow(4.0 * area),
            Pass::Grow(_) => Pass::Shake(1),
            Pass::Shake(round) => Pass::Merge(round, faces),
            Pass::Merge(round, before) if round < ROUNDS && (round < 2 || before - faces > before / WORTHWHILE) => {
                Pass::Shake(round + 1)
            }
            Pass::Merge(..) => Pass::Centre,
            Pass::Centre | Pass::Done => Pass::Done,
        }
    }

    fn search(&mut self, id: FaceId) -> Option<Approved> {
        let face = self.brep.live_face(id)?;
        let search = |seed| Search::new(&self.brep, &self.zone, self.octree.layers(), id, seed);
        match self.pass {
            Pass::Grow(most) if face.area <= most => {
                // An old face has met its smaller neighbours in the pass before.
                let least = if id < self.fresh && most > FIRST_AREA { most / 4.0 } else { 0.0 };
                search(0).merge(|area| least < area && area <= most)
            }
            Pass::Merge(round, _) => search(round).merge(|_| true),
            Pass::Shake(round) if self.adjusted.insert(plane_bits(face)) => search(round).shake(),
            Pass::Centre if self.adjusted.insert(plane_bits(face)) => search(0).centre(),
            _ => None,
        }
    }

    /// Makes one edit. `None` when the run is over or cancelled.
    pub fn step(&mut self) -> Option<Step> {
        while !self.cancel.is_cancelled() && !matches!(self.pass, Pass::Done) {
            match self.queue.pop() {
                Some(Reverse((_, id))) => {
                    if let Some(approved) = self.search(id) {
                        return Some(self.apply(approved));
                    }
                }
                None => self.begin(self.next_pass()),
            }
        }
        None
    }

    fn apply(&mut self, approved: Approved) -> Step {
        let Approved { edit, retiling, .. } = &approved;
        let shape = |corners| written(&self.brep, edit, corners).0;
        let step = Step {
            before: retiling.removed.iter().map(|&triangle| shape(self.brep.corners(triangle))).collect(),
            after: retiling.added.iter().copied().map(shape).collect(),
            faces_removed: edit.removed_faces.len() - edit.faces.len(),
        };
        let first = self.brep.next_face();
        self.zone.apply(&mut self.brep, approved);
        if matches!(self.pass, Pass::Shake(_) | Pass::Centre) {
            self.adjusted.insert(plane_bits(self.brep.face(first)));
        }
        let new = (first.0..self.brep.next_face().0).map(FaceId);
        self.queue.extend(new.map(|id| Reverse((self.brep.face(id).area.to_bits(), id))));
        self.edits += 1;
        step
    }

    pub fn progress(&self) -> Progress {
        let faces = self.brep.face_count;
        let fraction = match self.pass {
            Pass::Grow(_) => 0.8 * (1.0 - faces as f32 / self.first_faces as f32),
            Pass::Shake(round) | Pass::Merge(round, _) => 0.8 + 0.18 * round as f32 / ROUNDS as f32,
            Pass::Centre => 0.99,
            Pass::Done => 1.0,
        };
        Progress { faces, edits: self.edits, fraction }
    }

    pub fn current(&self) -> Polyhedron {
        self.brep.polyhedron()
    }
}
