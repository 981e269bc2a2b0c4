//! Time and memory of the Direct method at each depth: `cargo bench --bench solid [-- MESH [DEEPEST]]`.
//!
//! MESH is a file or the name of a sample. Each depth runs in a process of its own, so that the peak
//! memory is its own too.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use snugmesh::io;
use snugmesh::samples::Sample;
use snugmesh::solid::{Options, solidify};

const DEPTH_VARIABLE: &str = "SNUGMESH_BENCH_DEPTH";

/// The process's peak in megabytes, where the system tells it.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

/// Prints the faces, seconds and megabytes of one run.
fn measure(name: &str, depth: u32) -> Result<(), Box<dyn Error>> {
    let mesh = match Sample::from_name(name) {
        Some(sample) => sample.mesh(),
        None => io::read(name)?.mesh,
    };
    let started = Instant::now();
    let faces = solidify(&mesh, &Options::at_depth(depth))?.report.output.faces;
    println!("{faces} {} {}", started.elapsed().as_secs_f64(), peak_memory().unwrap_or(f64::NAN));
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let name = arguments.first().map_or("part", String::as_str);
    if let Ok(depth) = std::env::var(DEPTH_VARIABLE) {
        return measure(name, depth.parse()?);
    }
    println!("{name}\ndepth   faces  seconds  growth      MB  growth");
    let mut before = None;
    for depth in 5..=arguments.get(1).map_or(Ok(9), |deepest| deepest.parse())? {
        let run = Command::new(std::env::current_exe()?).arg(name).env(DEPTH_VARIABLE, format!("{depth}")).output()?;
        let numbers: Vec<f64> = String::from_utf8(run.stdout)?.split_whitespace().flat_map(str::parse).collect();
        let [faces, seconds, memory] = numbers[..] else { return Err(String::from_utf8(run.stderr)?.into()) };
        let growth =
            |now: f64, which: usize| before.map_or(String::new(), |was: [f64; 2]| format!("{:.1}", now / was[which]));
        println!("{depth:5} {faces:7} {seconds:8.2} {:>7} {memory:7.0} {:>7}", growth(seconds, 0), growth(memory, 1));
        before = Some([seconds, memory]);
    }
    Ok(())
}
