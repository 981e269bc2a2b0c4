//! Triangles, distances, exact predicates, quadrics and a spatial index. Knows no mesh.

mod aabb;
mod bvh;
mod triangle;

pub use aabb::Aabb;
pub use bvh::{Bvh, morton_order};
pub use triangle::{Nearest, Triangle, nearest_on_segment};
