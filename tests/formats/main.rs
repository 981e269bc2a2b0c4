//! Reading and writing files, through the public API.

mod bad_input;
mod fitting;
mod fixtures;
mod gltf;
mod materials;
mod mutations;
mod real_files;
mod round_trip;
mod threemf;
mod variants;
mod welding;
