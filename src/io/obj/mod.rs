//! Wavefront OBJ and its material library, MTL.

mod mtl;
mod read;
mod write;

pub use read::read;
pub use write::{write, write_polygons};
