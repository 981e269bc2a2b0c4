//! One greedy engine, and the parts that plug into it.

mod api;
mod levels;
mod options;
mod report;

pub use api::*;
pub use levels::*;
pub use options::*;
pub use report::*;
