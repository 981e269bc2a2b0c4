//! Which triangles touch which voxels: the paper's TGMap.
//!
//! An edit of a large face visits all its voxels, so they are kept as the bits of 4×4×4 bricks.

use glam::IVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::brep::TriangleId;
use crate::geometry::Triangle;
use crate::solid::raster::touched_cells;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BrickId(u32);

/// The voxels of one brick that a triangle touches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Visit {
    pub brick: BrickId,
    pub triangle: TriangleId,
    pub voxels: u64,
}

#[derive(Default)]
struct Brick {
    min: IVec3,
    allowed: u64,
    border: u64,
    touched: u64,
    visits: Vec<(TriangleId, u64)>,
}

/// What an edit would change.
pub struct Change {
    /// Sorted.
    pub arrivals: Vec<Visit>,
    /// For each brick that loses or gains a triangle, the voxels that would be touched.
    touched: FxHashMap<BrickId, u64>,
}

#[derive(Default)]
pub struct Voxels {
    index: FxHashMap<IVec3, BrickId>,
    bricks: Vec<Brick>,
    bricks_of_triangle: Vec<SmallVec<[BrickId; 4]>>,
}

#[inline]
fn bit(voxel: IVec3) -> u64 {
    1 << (voxel.x & 3 | (voxel.y & 3) << 2 | (voxel.z & 3) << 4)
}

impl Brick {
    fn members(&self, voxels: u64) -> impl Iterator<Item = IVec3> {
        let rests = std::iter::successors(Some(voxels), |rest| Some(rest & rest.wrapping_sub(1)));
        let places = rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as i32);
        places.map(|place| self.min + IVec3::new(place & 3, place >> 2 & 3, place >> 4))
    }
}

impl Voxels {
    fn brick(&self, id: BrickId) -> &Brick {
        &self.bricks[id.0 as usize]
    }

    fn brick_at(&mut self, voxel: IVec3) -> &mut Brick {
        let id = *self.index.entry(voxel >> 2).or_insert_with(|| {
            self.bricks.push(Brick { min: voxel >> 2 << 2, ..Brick::default() });
            BrickId(self.bricks.len() as u32 - 1)
        });
        &mut self.bricks[id.0 as usize]
    }

    /// Marks a border cell, and allows the surface into its voxels.
    pub fn add_border(&mut self, cell: IVec3, voxels: impl Iterator<Item = IVec3>) {
        self.brick_at(cell).border |= bit(cell);
        voxels.for_each(|voxel| self.brick_at(voxel).allowed |= bit(voxel));
    }

    #[inline]
    fn has(&self, voxel: IVec3, set: impl Fn(BrickId) -> u64) -> bool {
        self.index.get(&(voxel >> 2)).is_some_and(|&id| set(id) & bit(voxel) != 0)
    }

    #[inline]
    pub fn is_allowed(&self, voxel: IVec3) -> bool {
        self.has(voxel, |id| self.brick(id).allowed)
    }

    #[inline]
    pub fn is_border(&self, cell: IVec3) -> bool {
        self.has(cell, |id| self.brick(id).border)
    }

    #[inline]
    pub fn is_touched_after(&self, change: &Change, voxel: IVec3) -> bool {
        self.has(voxel, |id| change.touched.get(&id).copied().unwrap_or_else(|| self.brick(id).touched))
    }

    pub fn allowed(&self) -> impl Iterator<Item = IVec3> {
        self.bricks.iter().flat_map(|brick| brick.members(brick.allowed))
    }

    /// Adds the visits of a triangle to `visits`. `None` if it touches a voxel that is not allowed.
    pub fn trace(&self, triangle: TriangleId, shape: &Triangle, slack: f64, visits: &mut Vec<Visit>) -> Option<()> {
        let mut runs = SmallVec::<[(IVec3, u64); 8]>::new();
        touched_cells(shape, slack, |voxel| match runs.iter_mut().rev().take(2).find(|run| run.0 == voxel >> 2) {
            Some((_, voxels)) => *voxels |= bit(voxel),
            None => runs.push((voxel >> 2, bit(voxel))),
        });
        runs.sort_unstable_by_key(|(place, _)| place.to_array());
        for same in runs.chunk_by(|a, b| a.0 == b.0) {
            let voxels = same.iter().fold(0, |all, (_, voxels)| all | voxels);
            let brick = *self.index.get(&same[0].0).filter(|&&id| voxels & !self.brick(id).allowed == 0)?;
            visits.push(Visit { brick, triangle, voxels });
        }
        Some(())
    }

    /// The visits to a brick of the triangles that are not among the sorted `removed`.
    pub fn staying(&self, brick: BrickId, removed: &[TriangleId]) -> impl Iterator<Item = (TriangleId, u64)> {
        self.brick(brick).visits.iter().copied().filter(|(triangle, _)| removed.binary_search(triangle).is_err())
    }

    pub fn change(&self, removed: &[TriangleId], mut arrivals: Vec<Visit>) -> Change {
        let departures = removed.iter().flat_map(|triangle| &self.bricks_of_triangle[triangle.0 as usize]);
        let changes =
            departures.map(|&brick| (brick, 0)).chain(arrivals.iter().map(|visit| (visit.brick, visit.voxels)));
        let mut touched = FxHashMap::default();
        for (brick, voxels) in changes {
            let kept = || self.staying(brick, removed).fold(0, |all, (_, voxels)| all | voxels);
            *touched.entry(brick).or_insert_with(kept) |= voxels;
        }
        arrivals.sort_unstable();
        Change { arrivals, touched }
    }

    /// The voxels that would no longer be touched.
    pub fn left(&self, change: &Change) -> impl Iterator<Item = IVec3> {
        change.touched.iter().flat_map(|(&id, after)| self.brick(id).members(self.brick(id).touched & !after))
    }

    pub fn apply(&mut self, removed: &[TriangleId], Change { arrivals, touched }: Change) {
        for (id, voxels) in touched {
            let brick = &mut self.bricks[id.0 as usize];
            brick.visits.retain(|(triangle, _)| removed.binary_search(triangle).is_err());
            brick.touched = voxels;
        }
        removed.iter().for_each(|triangle| self.bricks_of_triangle[triangle.0 as usize] = SmallVec::new());
        arrivals.into_iter().for_each(|visit| self.add(visit));
    }

    pub fn add(&mut self, Visit { brick: id, triangle, voxels }: Visit) {
        let (brick, index) = (&mut self.bricks[id.0 as usize], triangle.0 as usize);
        brick.visits.push((triangle, voxels));
        brick.touched |= voxels;
        self.bricks_of_triangle.resize_with(self.bricks_of_triangle.len().max(index + 1), SmallVec::new);
        self.bricks_of_triangle[index].push(id);
    }
}
