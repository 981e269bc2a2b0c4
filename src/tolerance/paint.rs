//! A painted tolerance, as a coat that lies over the global one.

use std::sync::Arc;

use crate::mesh::{Mesh, MeshError};

/// The paint on one vertex.
///
/// Tolerances span orders of magnitude, so coats blend geometrically: half a coat
/// of 0.01 over 1 gives 0.1. A soft edge stays soft when the global tolerance changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Coat {
    /// The painted tolerance in mesh units. Zero locks the vertex.
    pub tolerance: f64,
    /// How much of the global tolerance the paint hides, from 0 to 1.
    pub cover: f64,
}

impl Coat {
    /// No paint.
    pub const BARE: Self = Self { tolerance: 0.0, cover: 0.0 };

    /// Paint that hides the global tolerance wholly.
    pub fn opaque(tolerance: f64) -> Self {
        Self { tolerance, cover: 1.0 }
    }

    /// Whether the vertex is pinned.
    pub fn is_locked(self) -> bool {
        self.cover > 0.0 && self.tolerance == 0.0
    }

    /// The tolerance in force where the global one is `global`.
    pub fn over(self, global: f64) -> f64 {
        if self.cover == 0.0 {
            global
        } else if self.cover == 1.0 || global == 0.0 {
            self.tolerance
        } else {
            global * (self.tolerance / global).powf(self.cover)
        }
    }

    /// This coat moved `share` of the way to `other`. Zero has no logarithm, so a lock
    /// comes and goes whole.
    pub(super) fn towards(self, other: Self, share: f64) -> Self {
        if share <= 0.0 {
            self
        } else if share >= 1.0 || self == other || self.is_locked() || other.is_locked() {
            other
        } else {
            Self::blend([(self, 1.0 - share), (other, share)])
        }
    }

    /// The weighted mean of the coats that are not locked; locked if all are.
    pub(super) fn blend(coats: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let (mut total, mut cover, mut logarithm) = (0.0, 0.0, 0.0);
        let (mut least, mut most) = (f64::INFINITY, 0.0);
        for (coat, weight) in coats.into_iter().filter(|(coat, _)| !coat.is_locked()) {
            total += weight;
            if coat.cover > 0.0 {
                cover += weight * coat.cover;
                logarithm += weight * coat.cover * coat.tolerance.ln();
                (least, most) = (coat.tolerance.min(least), coat.tolerance.max(most));
            }
        }
        if total == 0.0 {
            Self::opaque(0.0)
        } else if cover == 0.0 {
            Self::BARE
        } else {
            // The clamp keeps an even coat exactly even.
            Self { tolerance: (logarithm / cover).exp().clamp(least, most), cover: (cover / total).min(1.0) }
        }
    }
}

/// A [`Coat`] for each vertex of a mesh. Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Paint(Arc<Vec<Coat>>);

impl Paint {
    /// No paint on a mesh with this many vertices.
    pub fn bare(vertices: usize) -> Self {
        Self(Arc::new(vec![Coat::BARE; vertices]))
    }

    /// The coat on each vertex.
    pub fn coats(&self) -> &[Coat] {
        &self.0
    }

    /// Whether no vertex is painted.
    pub fn is_bare(&self) -> bool {
        self.0.iter().all(|coat| coat.cover == 0.0)
    }

    /// The tolerance at each vertex where the global one is `global`, for
    /// [`Mesh::tolerances`](crate::Mesh::tolerances).
    pub fn over(&self, global: f64) -> Vec<f64> {
        self.0.iter().map(|coat| coat.over(global)).collect()
    }

    /// Checks that there is one sound coat for each vertex of `mesh`.
    pub fn check(&self, mesh: &Mesh) -> Result<(), MeshError> {
        let sound = |coat: &Coat| (0.0..=f64::MAX).contains(&coat.tolerance) && (0.0..=1.0).contains(&coat.cover);
        let why = if self.0.len() != mesh.positions.len() {
            "it needs one coat for each vertex"
        } else if !self.0.iter().all(sound) {
            "a tolerance or a cover is out of range"
        } else {
            return Ok(());
        };
        Err(MeshError::Mismatch { what: "the paint".to_owned(), why })
    }

    pub(super) fn coats_mut(&mut self) -> &mut Vec<Coat> {
        Arc::make_mut(&mut self.0)
    }
}

impl FromIterator<Coat> for Paint {
    fn from_iter<I: IntoIterator<Item = Coat>>(coats: I) -> Self {
        Self(Arc::new(coats.into_iter().collect()))
    }
}
