//! One greedy engine, and the parts that plug into it.

mod certify;
mod check;
mod constraints;
pub(crate) mod context;
mod crossings;
mod engine;
mod flats;
mod guards;
mod history;
mod levels;
mod limits;
mod methods;
mod options;
mod original;
mod paint;
pub(crate) mod parts;
mod queue;
mod repaint;
mod report;
mod rise;
mod simplifier;
pub(crate) mod snapshot;
pub(crate) mod star;
mod tight;
mod watch;

pub use levels::*;
pub use methods::initial_cost;
pub use options::*;
pub use original::Prepared;
pub use report::*;
pub use simplifier::{Simplifier, simplify};

use crate::Length;
