//! How much a file may ask for.

use super::error::{Cause, Parsed};

/// Triangles in a file, with every instance counted.
pub const TRIANGLES: u64 = 250_000_000;
/// Enough for that many triangles with no shared vertex.
pub const VERTICES: u64 = 3 * TRIANGLES;
/// Bytes in a file that another one names: an image or an MTL.
pub const SIDECAR_BYTES: u64 = 2 << 30;

pub fn check(count: u64, limit: u64, what: &str) -> Parsed<usize> {
    match usize::try_from(count) {
        Ok(fits) if count <= limit => Ok(fits),
        _ => Err(Cause::TooLarge(format!("it claims {count} {what}, and the limit is {limit}")).into()),
    }
}
