//! Reads a mesh, simplifies it inside 0.1 % of its diagonal, and writes the result.
//!
//! ```sh
//! cargo run --release --example simplify -- scan.obj small.ply
//! ```

use snugmesh::{CancelToken, Length, Options, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &paths[..] else { return Err("give an input file and an output file".into()) };

    let loaded = io::read(input)?;
    let format = io::Format::from_path(output).ok_or("unknown output format")?;
    let options = Options::within(Length::Percent(0.1));
    // `snugmesh::simplify`, with room left for what the format's rounding costs.
    let result = io::simplify_for(&loaded.mesh, &options, format, &CancelToken::new(), |_| {})?;
    let dropped = io::write(&result.mesh, output)?;

    loaded.warnings.iter().chain(&dropped).for_each(|warning| eprintln!("warning: {warning}"));
    let report = result.report;
    println!("{} -> {} triangles, within {:.3e}", report.input_triangles, report.output_triangles, report.bound);
    Ok(())
}
