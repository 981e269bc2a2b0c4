//! Simplifies triangle meshes inside a proven tolerance.
//!
//! Every point of the original lies within the tolerance of the result, and
//! every point of the result within the tolerance of the original.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "gui")]
pub mod app;
mod cancel;
mod geometry;
pub mod io;
pub mod measure;
pub mod mesh;
mod pool;
mod random;
#[cfg(feature = "gui")]
mod render;
pub mod samples;
pub mod simplify;
pub mod solid;
pub mod tolerance;

pub use cancel::CancelToken;
pub use glam;
pub use mesh::Mesh;
pub use simplify::{Options, simplify};
pub use tolerance::Length;
