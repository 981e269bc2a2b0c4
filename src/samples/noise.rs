//! Smooth noise, for natural shapes.

use glam::{DVec3, IVec3};

use crate::random::Random;

/// Gradient noise: about ±0.5, with features about 1 wide.
pub fn noise(point: DVec3) -> f64 {
    let (cell, within) = (point.floor().as_ivec3(), point - point.floor());
    let ease = within * within * within * (within * (within * 6.0 - 15.0) + 10.0);
    let corner = |index: i32| {
        let step = IVec3::new(index & 1, index >> 1 & 1, index >> 2);
        let seed = (cell + step).to_array().iter().fold(0, |seed, &at| seed << 21 | u64::from(at as u16));
        let mut random = Random::new(seed);
        let slope = DVec3::new(random.unit(), random.unit(), random.unit()) * 2.0 - 1.0;
        let weight = DVec3::select(step.cmpeq(IVec3::ONE), ease, 1.0 - ease).element_product();
        weight * slope.dot(within - step.as_dvec3())
    };
    (0..8).map(corner).sum()
}
