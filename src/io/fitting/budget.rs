//! Sharing a number of triangles among the jobs of a scene.

/// What a job would cost at each count that its run passed through.
pub struct Curve {
    /// How many times each of its triangles counts.
    pub copies: usize,
    /// The world error, which never falls, and the triangles of one copy. The first is the input.
    pub moments: Vec<(f64, usize)>,
}

/// A count for each job, such that together they hold at most `total` with the least largest error.
/// `None` if they cannot.
pub fn share(curves: &[Curve], total: usize) -> Option<Vec<usize>> {
    let mut counts: Vec<usize> = curves.iter().map(|curve| curve.moments[0].1).collect();
    let mut sum: usize = curves.iter().zip(&counts).map(|(curve, count)| curve.copies * count).sum();
    let moments = curves.iter().enumerate().flat_map(|(job, curve)| curve.moments.iter().map(move |&m| (m, job)));
    let mut moments: Vec<((f64, usize), usize)> = moments.collect();
    moments.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    for ((_, count), job) in moments {
        if sum <= total {
            break;
        }
        sum -= curves[job].copies * counts[job].saturating_sub(count);
        counts[job] = counts[job].min(count);
    }
    (sum <= total).then_some(counts)
}

#[test]
fn the_cheapest_edits_go_first_and_copies_count() {
    let curves = [
        Curve { copies: 3, moments: vec![(0.0, 10), (0.1, 8), (0.5, 6)] },
        Curve { copies: 1, moments: vec![(0.0, 20), (0.2, 18), (0.3, 16)] },
    ];
    assert_eq!(share(&curves, 50), Some(vec![10, 20]));
    assert_eq!(share(&curves, 43), Some(vec![8, 18]));
    assert_eq!(share(&curves, 33), None);
}
