//! Whether an edit keeps the bound and the solid valid (§3.3, §3.8.3).
//!
//! The surface is kept in a zone of unit voxels. Under plain feasibility those are the border cells;
//! under extended feasibility, the cubes centred on their corners. These hold after every edit:
//!
//! 1. The surface touches no voxel outside the zone.
//! 2. It touches a voxel of every border cell.
//! 3. It has not passed over anything outside the zone, nor over the centre of a cell that the zone hides.
//! 4. It does not meet itself, and no shell has passed over another.
//!
//! A cell and any of its voxels fit in a cube of edge 1 or 1.5, and that cube's diagonal is the bound.

use glam::{DVec3, IVec3, UVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::brep::{Brep, Edit, Retiling, TriangleId};
use super::polygon::is_sliver;
use super::voxels::{Change, Visit, Voxels};
use crate::geometry::{Aabb, Bvh, Triangle, faces_intersect};
use crate::mesh::VertexId;
use crate::solid::Feasibility;
use crate::solid::body::crossing;
use crate::solid::octree::Layers;
use crate::solid::raster::{around, corner};

/// Where the surface may be.
pub struct Zone {
    /// 8 if each border cell has a voxel at each corner, and 1 if it is its own voxel.
    voxels_per_cell: usize,
    slack: f64,
    voxels: Voxels,
    /// Points that must stay on their side of the surface, for rule 3.
    anchors: Vec<DVec3>,
    anchor_tree: Bvh,
}

/// An edit that may be made.
pub struct Approved {
    pub edit: Edit,
    pub retiling: Retiling,
    change: Change,
}

impl Zone {
    pub fn new(brep: &Brep, layers: &Layers, feasibility: Feasibility) -> Self {
        let voxels_per_cell = if feasibility == Feasibility::Plain { 1 } else { 8 };
        let (voxels, anchors, anchor_tree) = Default::default();
        let mut zone = Self { voxels_per_cell, slack: brep.grid.slack(), voxels, anchors, anchor_tree };
        for border in &layers.border {
            zone.voxels.add_border(border.cell, zone.steps().map(|step| border.cell + step));
        }
        let mut visits = Vec::new();
        for triangle in (0..brep.triangles.len() as u32).map(TriangleId) {
            zone.trace(triangle, brep.shape(triangle), &mut visits).expect("the reconstruction is in the border cells");
            visits.drain(..).for_each(|visit| zone.voxels.add(visit));
        }
        zone.anchors = zone.voxels.allowed().flat_map(|voxel| zone.anchors_at(voxel, layers)).collect();
        let all: Vec<_> = (0..zone.anchors.len() as u32).collect();
        zone.anchor_tree = Bvh::new(&all, |index| Aabb::around([zone.anchors[index as usize]]));
        zone
    }

    /// From a cell to its voxels.
    fn steps(&self) -> impl Iterator<Item = IVec3> + use<> {
        (0..self.voxels_per_cell).map(corner)
    }

    /// How far the zone reaches beyond the border cells.
    pub fn margin(&self) -> f64 {
        if self.voxels_per_cell == 1 { 0.0 } else { 0.5 }
    }

    fn trace(&self, triangle: TriangleId, shape: Triangle, visits: &mut Vec<Visit>) -> Option<()> {
        self.voxels.trace(triangle, &Triangle(shape.0.map(|point| point + self.margin())), self.slack, visits)
    }

    #[inline]
    pub fn admits(&self, point: DVec3) -> bool {
        self.voxels.is_allowed((point + self.margin()).floor().as_ivec3())
    }

    fn anchors_at(&self, voxel: IVec3, layers: &Layers) -> impl Iterator<Item = DVec3> + use<> {
        let in_zone = |voxel: IVec3| self.voxels.is_allowed(voxel);
        // The surface passes over all of a region outside the zone or none of it, so its first voxel stands for it.
        let next = voxel + IVec3::X;
        let starts_region = !in_zone(next) && around().take(13).all(|step| in_zone(next + step));
        let is_hidden =
            !self.voxels.is_border(voxel) && self.steps().all(|step| in_zone(voxel + step)) && layers.layer(voxel) > 0;
        let points = [starts_region.then(|| next.as_dvec3() - self.margin()), is_hidden.then(|| voxel.as_dvec3())];
        points.into_iter().flatten().map(|min| min + 0.5)
    }

    /// The edit with its triangles, if it keeps all four rules.
    pub fn approve(&self, brep: &Brep, edit: Edit) -> Option<Approved> {
        let (retiling, arrivals) = self.retile(brep, &edit)?;
        let approved = Approved { change: self.voxels.change(&retiling.removed, arrivals), edit, retiling };
        let is_sound = self.keeps_cover(&approved.change)
            && !self.meets_itself(brep, &approved)
            && !self.passes_over(brep, &approved);
        is_sound.then_some(approved)
    }

    /// Cuts the new faces into triangles, keeping the old ones that come again, and checks rule 1.
    fn retile(&self, brep: &Brep, edit: &Edit) -> Option<(Retiling, Vec<Visit>)> {
        let (mut retiling, mut arrivals) = (Retiling::default(), Vec::new());
        let at = |vertex| brep.at_with(&edit.points, vertex);
        let old = edit.removed_faces.iter().flat_map(|&face| &brep.face(face).triangles);
        let mut old: FxHashMap<_, _> = old.map(|&triangle| (brep.corners(triangle), triangle)).collect();
        for polygon in &edit.faces {
            let mut ids = SmallVec::new();
            for corners in polygon.triangulate(at)? {
                let new = TriangleId((brep.triangles.len() + retiling.added.len()) as u32);
                let id = old.remove(&corners).unwrap_or(new);
                if id == new {
                    let shape = Triangle(corners.map(at));
                    if is_sliver(&shape) || !self.may_hold(&shape) {
                        return None;
                    }
                    retiling.added.push(corners);
                }
                ids.push(id);
            }
            retiling.of_face.push(ids);
        }
        for (id, corners) in (brep.triangles.len() as u32..).zip(&retiling.added) {
            self.trace(TriangleId(id), Triangle(corners.map(at)), &mut arrivals)?;
        }
        retiling.removed = old.into_values().collect();
        retiling.removed.sort_unstable();
        Some((retiling, arrivals))
    }

    /// A few points of a triangle refuse most that leave the zone, before any has its whole area traced.
    fn may_hold(&self, shape: &Triangle) -> bool {
        let steps = (shape.bounds().size().max_element() as u32 / 4).clamp(2, 8);
        let mut lattice = (0..=steps).flat_map(|a| (0..=steps - a).map(move |b| UVec3::new(a, b, steps - a - b)));
        lattice.all(|weights| self.admits(shape.at(weights.as_dvec3() / f64::from(steps))))
    }

    fn keeps_cover(&self, change: &Change) -> bool {
        let is_covered = |cell: IVec3| self.steps().any(|step| self.voxels.is_touched_after(change, cell + step));
        let mut cells = self.voxels.left(change).flat_map(|voxel| self.steps().map(move |step| voxel - step));
        cells.all(|cell| !self.voxels.is_border(cell) || is_covered(cell))
    }

    /// Tests the coordinates that will be written, so the answer is exact for the output.
    fn meets_itself(&self, brep: &Brep, Approved { edit, retiling, change }: &Approved) -> bool {
        let mut pairs = FxHashSet::default();
        for here in change.arrivals.chunk_by(|a, b| a.brick == b.brick) {
            let new = here.iter().map(|visit| (visit.triangle, visit.voxels));
            for (other, voxels) in self.voxels.staying(here[0].brick, &retiling.removed).chain(new) {
                let close = here.iter().filter(|visit| other < visit.triangle && visit.voxels & voxels != 0);
                pairs.extend(close.map(|visit| (other, visit.triangle)));
            }
        }
        let face = |corners: [VertexId; 3]| (written(brep, edit, corners), corners.map(|vertex| vertex.0));
        let added: Vec<_> = retiling.added.iter().copied().map(face).collect();
        let any = |triangle: TriangleId| match (triangle.0 as usize).checked_sub(brep.triangles.len()) {
            Some(index) => added[index],
            None => face(brep.corners(triangle)),
        };
        pairs.into_iter().map(|(a, b)| (any(a), any(b))).any(|(a, b)| faces_intersect(&a.0, a.1, &b.0, b.1))
    }

    /// The old triangles and the new bound the volume that the surface passes over.
    fn passes_over(&self, brep: &Brep, Approved { edit, retiling, .. }: &Approved) -> bool {
        let moved = edit.removed_vertices.iter().map(|&vertex| brep.at(vertex)).chain(edit.points.iter().copied());
        let bounds = Aabb::around(moved).padded(self.slack);
        let own = brep.face(edit.removed_faces[0]).shell;
        let others = brep.shells.iter().enumerate().filter(|&(shell, _)| shell != own);
        let is_near = |point: &DVec3| bounds.distance_squared(*point) == 0.0;
        let mut points: Vec<_> = others.map(|(_, shell)| shell.witness).filter(is_near).collect();
        self.anchor_tree
            .overlapping(&bounds, |index| points.extend(Some(self.anchors[index as usize]).filter(is_near)));
        if points.is_empty() {
            return false;
        }
        let old: Vec<_> =
            retiling.removed.iter().map(|&triangle| written(brep, edit, brep.corners(triangle))).collect();
        let new: Vec<_> = retiling.added.iter().map(|&corners| written(brep, edit, corners)).collect();
        let crossings =
            |triangles: &[Triangle], point| triangles.iter().map(|shape| crossing(shape, point)).sum::<i32>();
        points
            .into_iter()
            .map(|point| brep.grid.to_world(point))
            .any(|point| crossings(&old, point) != crossings(&new, point))
    }

    /// Makes the edit.
    pub fn apply(&mut self, brep: &mut Brep, Approved { edit, retiling, change }: Approved) {
        self.voxels.apply(&retiling.removed, change);
        brep.apply(edit, retiling);
    }
}

/// A triangle as the output will hold it.
pub fn written(brep: &Brep, edit: &Edit, corners: [VertexId; 3]) -> Triangle {
    Triangle(corners.map(|vertex| brep.grid.to_world(brep.at_with(&edit.points, vertex))))
}
