//! The promise, checked by code that shares nothing with the proofs.

mod attributes;
mod check;
mod flats;
mod hard_inputs;
mod measure;
mod random;
mod runs;
mod shapes;
