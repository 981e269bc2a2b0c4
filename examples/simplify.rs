//! Reads a mesh, simplifies it inside 0.1 % of its diagonal, and writes the result.
//!
//! ```sh
//! cargo run --release --example simplify -- scan.obj small.ply
//! ```

use snugmesh::{Length, Options, io, simplify};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &paths[..] else { return Err("give an input file and an output file".into()) };

    let loaded = io::read(input)?;
    let mut options = Options::within(Length::Percent(0.1));
    // The bound then holds after the output format has rounded the coordinates.
    options.precision = io::Format::from_path(output).ok_or("unknown output format")?.precision();
    let result = simplify(&loaded.mesh, &options)?;
    let dropped = io::write(&result.mesh, output)?;

    loaded.warnings.iter().chain(&dropped).for_each(|warning| eprintln!("warning: {warning}"));
    let report = result.report;
    println!("{} -> {} triangles, within {:.3e}", report.input_triangles, report.output_triangles, report.bound);
    Ok(())
}
