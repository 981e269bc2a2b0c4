//! Repeats Guéziec's Table 2 and Kobbelt, Campagna and Seidel's Table 3 on the Stanford bunny,
//! and prints them in Markdown beside the papers' figures.
//!
//! ```sh
//! cargo run --release --example paper_tables -- bunny.obj
//! ```

use std::error::Error;

use snugmesh::simplify::{Chain, Fairness, Method, levels};
use snugmesh::{CancelToken, Length, Mesh, Options, io, measure, simplify};

/// Per cent of the diagonal, and triangles. Each row goes on from the error volume of the one before.
const GUEZIEC: [(f64, usize); 12] = [
    (0.03125, 42_894),
    (0.0625, 26_528),
    (0.125, 14_938),
    (0.25, 7_829),
    (0.4, 4_835),
    (0.5, 3_780),
    (0.6, 3_070),
    (0.7, 2_541),
    (0.8, 2_159),
    (1.0, 1_676),
    (1.5, 1_050),
    (2.0, 766),
];

/// For orders 0, 1 and 2: the weights, and the triangles at each of `KOBBELT_TOLERANCES`.
const KOBBELT: [([f64; 3], [usize; 3]); 3] = [
    ([1.0, 0.0, 0.0], [14_340, 2_697, 1_182]),
    ([0.0, 1.0, 0.0], [16_328, 3_227, 1_505]),
    ([0.0, 0.0, 1.0], [12_843, 2_359, 1_019]),
];
const KOBBELT_TOLERANCES: [f64; 3] = [0.0001, 0.0005, 0.001];

fn main() -> Result<(), Box<dyn Error>> {
    let bunny = io::read(std::env::args_os().nth(1).ok_or("give the path of the Stanford bunny")?)?.mesh;
    gueziec(&bunny)?;
    kobbelt(&bunny)
}

fn gueziec(bunny: &Mesh) -> Result<(), Box<dyn Error>> {
    let mut options = Options::default();
    (options.method, options.preserve_volume) = (Method::ErrorVolume, true);
    let chain = Chain::Tolerances(GUEZIEC.map(|(percent, _)| Length::Percent(percent)).to_vec());
    println!("| Tolerance | Paper | snugmesh | Ratio | Measured distance |\n|---|---|---|---|---|");
    for (level, (percent, paper)) in levels(bunny, &options, &chain, &CancelToken::new(), |_| {})?.iter().zip(GUEZIEC) {
        println!("| {percent} % | {} |", columns(bunny, &level.mesh, paper)?);
    }
    Ok(())
}

fn kobbelt(bunny: &Mesh) -> Result<(), Box<dyn Error>> {
    println!("\n| α,β,γ | Tolerance | Paper | snugmesh | Ratio | Measured distance |\n|---|---|---|---|---|---|");
    for ([alpha, beta, gamma], counts) in KOBBELT {
        for (tolerance, paper) in KOBBELT_TOLERANCES.into_iter().zip(counts) {
            let mut options = Options::within(Length::Units(tolerance));
            (options.method, options.fairness) = (Method::Fairness, Some(Fairness::new(alpha, beta, gamma)));
            let result = simplify(bunny, &options)?.mesh;
            println!("| {alpha},{beta},{gamma} | {tolerance} | {} |", columns(bunny, &result, paper)?);
        }
    }
    Ok(())
}

fn columns(original: &Mesh, result: &Mesh, paper: usize) -> Result<String, Box<dyn Error>> {
    let (ours, distance) = (result.triangles.len(), measure::compare(original, result)?.lower());
    Ok(format!(
        "{paper} | {ours} | {:.2} | {:.3} %",
        ours as f64 / paper as f64,
        100.0 * distance / original.diagonal()
    ))
}
