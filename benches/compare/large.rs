//! The whole command, in a process of its own so that its memory can be read.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde_json::Value;
use snugmesh::{Length, Mesh, io};

use super::{Result, heading};

pub fn run(name: &str, mesh: &Mesh, tolerance: Length, subdivisions: u32) -> Result {
    let folder = tempfile::tempdir()?;
    let input = folder.path().join("in.ply");
    heading(&["Mesh", "Triangles", "Effort", "Left", "Read", "Simplify", "Write", "Peak bytes per triangle"]);
    for times in [0, subdivisions] {
        let triangles = mesh.triangles.len() << (2 * times);
        io::write(&(0..times).fold(mesh.clone(), |mesh, _| subdivided(mesh)), &input)?;
        for effort in ["fast", "normal"] {
            let (report, peak) = simplify(&input, tolerance, effort)?;
            let seconds =
                ["read", "simplify", "write"].map(|step| report["seconds"][step].as_f64().unwrap_or(f64::NAN));
            let seconds = seconds.map(|seconds| format!("{seconds:.2} s")).join(" | ");
            let peak = peak.map_or("unknown".into(), |bytes| (bytes / triangles).to_string());
            println!("| {name} | {triangles} | {effort} | {} | {seconds} | {peak} |", report["output"]["triangles"]);
        }
    }
    Ok(())
}

/// The command's report, and its peak memory in bytes where the system tells.
fn simplify(input: &Path, tolerance: Length, effort: &str) -> Result<(Value, Option<usize>)> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_snugmesh"));
    command.arg("simplify").arg(input).arg("-o").arg(input.with_file_name("out.ply"));
    command.args(["--tolerance", &tolerance.to_string(), "--effort", effort, "--json", "--quiet"]);
    let (mut child, mut peak) = (command.stdout(Stdio::piped()).spawn()?, None);
    while child.try_wait()?.is_none() {
        peak = peak.max(peak_memory(child.id()));
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok((serde_json::from_slice(&child.wait_with_output()?.stdout)?, peak))
}

fn peak_memory(process: u32) -> Option<usize> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"))?;
    Some(kilobytes.parse::<usize>().ok()? * 1024)
}

/// Cuts each triangle into four at the middles of its sides.
fn subdivided(Mesh { mut positions, triangles, .. }: Mesh) -> Mesh {
    let mut middles = FxHashMap::default();
    let mut middle = |a: u32, b: u32| {
        *middles.entry((a.min(b), a.max(b))).or_insert_with(|| {
            positions.push(positions[a as usize].midpoint(positions[b as usize]));
            positions.len() as u32 - 1
        })
    };
    let quarters = |[a, b, c]: [u32; 3]| {
        let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
        [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
    };
    let triangles = triangles.into_iter().flat_map(quarters).collect();
    Mesh::new(positions, triangles)
}
