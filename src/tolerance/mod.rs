//! How far the surface may move: lengths, and tolerances that vary over it.

mod length;
mod sphere;

pub use length::{Length, ParseLengthError};
pub use sphere::ToleranceSphere;
