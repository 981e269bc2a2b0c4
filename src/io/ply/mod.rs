//! Stanford PLY: text or binary in either byte order, with any number types.

mod body;
mod header;
mod read;
mod vertices;
mod write;

pub use read::read;
pub use write::write;

/// The comment which says that the vertex property `error` is a proven error volume.
const ERROR_MARK: &str = "snugmesh: property error is the radius of the error volume";
