//! Random unions of boxes and balls, under every choice of options.

use snugmesh::glam::DVec3;
use snugmesh::simplify::Precision;
use snugmesh::solid::{Feasibility, Hull, Method, Metric, Octree, Options, Reconstruction, Reducer, SolidError};
use snugmesh::{CancelToken, Mesh};

use super::check::{assert_promise, options};
use super::shapes::{ball, cuboid, shifted, turned, union};
use crate::random::Dice;

fn jumble(dice: &mut Dice) -> Mesh {
    let count = dice.pick(&[2, 3, 4, 5, 6]);
    let mut three = || DVec3::new(dice.unit(), dice.unit(), dice.unit());
    union((0..count).map(|piece| {
        let size = 0.02 + three() * 0.9;
        let shape = match piece % 3 {
            0 => turned(cuboid(size), (three() * 6.0).into()),
            1 => ball(4, size.x / 2.0),
            _ => cuboid(size),
        };
        shifted(shape, three())
    }))
}

/// Checks the reconstruction and the result for each seed.
fn holds(seeds: std::ops::Range<u64>, choose: impl Fn(&mut Options, &mut Dice)) {
    let mut empty = 0;
    for seed in seeds.clone() {
        let mut dice = Dice::new(seed);
        let input = jumble(&mut dice);
        let mut options = Options::at_depth(dice.pick(&[2, 3, 4]));
        options.precision = dice.pick(&[Precision::Double, Precision::Single]);
        choose(&mut options, &mut dice);
        println!("seed {seed}: {options:?}");
        let octree = Octree::new(&input, &options, &CancelToken::new()).unwrap();
        let mut reducer = match Reducer::start(&octree, CancelToken::new()) {
            Err(SolidError::Empty { .. }) if options.metric == Metric::Out => {
                empty += 1;
                continue;
            }
            started => started.unwrap(),
        };
        let solid = reducer.finish().unwrap();
        assert!(solid.polyhedron.faces() <= reducer.reconstruction().faces());
        for mesh in [&reducer.reconstruction().mesh, &solid.polyhedron.mesh] {
            assert_promise(&input, mesh, solid.report.guarantee, solid.report.bound);
            assert!(
                options.precision == Precision::Double || mesh.positions.iter().all(|&p| p.as_vec3().as_dvec3() == p)
            );
        }
    }
    assert!(3 * empty <= seeds.count());
}

fn direct(seeds: std::ops::Range<u64>, metric: Metric) {
    holds(seeds, |options, dice| {
        if metric == Metric::Out {
            options.resolution = Options::at_depth(dice.pick(&[4, 5])).resolution;
        }
        options.metric = metric;
        options.feasibility = dice.pick(&[Feasibility::Extended, Feasibility::Extended, Feasibility::Plain]);
        options.reconstruction =
            dice.pick(&[Reconstruction::PerShell, Reconstruction::Orthogonal, Reconstruction::MarchingCubes]);
    });
}

#[test]
fn direct_keeps_the_in_distance() {
    direct(0..24, Metric::In);
}

#[test]
fn direct_keeps_the_out_distance() {
    direct(100..110, Metric::Out);
}

#[test]
fn direct_keeps_the_on_distance() {
    direct(200..212, Metric::On);
}

#[test]
fn the_hybrid_keeps_the_in_distance() {
    holds(300..308, |options, _| options.method = Method::Hybrid);
}

#[test]
fn an_outer_hull_contains_the_input() {
    holds(400..408, |options, _| options.hull = Some(Hull::Outer));
}

#[test]
fn an_inner_hull_lies_inside_the_input() {
    holds(500..506, |chosen, _| {
        *chosen = options(5, |inner| {
            (inner.hull, inner.metric, inner.precision) = (Some(Hull::Inner), Metric::Out, chosen.precision)
        });
    });
}
