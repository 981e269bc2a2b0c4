//! Counting values into bars.

pub const BINS: usize = 24;

/// The percentage of the values in each of [`BINS`] equal steps from zero to `top`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Histogram {
    pub top: f64,
    pub percentages: [f64; BINS],
}

impl Histogram {
    pub fn new(top: f64, values: impl Iterator<Item = f64>) -> Self {
        let mut counts = [0usize; BINS];
        values.for_each(|value| counts[((value / top * BINS as f64) as usize).min(BINS - 1)] += 1);
        let total = counts.iter().sum::<usize>().max(1) as f64;
        Self { top, percentages: counts.map(|count| 100.0 * count as f64 / total) }
    }
}
