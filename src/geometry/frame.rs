//! Working coordinates: centred and about one across, reached without rounding.

use glam::DVec3;

use super::Aabb;

/// An exact change of coordinates. Only a shift that cannot round and a power of
/// two are applied, so a point comes back bit for bit and an exact predicate gives
/// the same answer on both sides.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    origin: DVec3,
    scale: f64,
}

impl Frame {
    /// A frame in which the diagonal of `bounds` is between 1 and 2.
    pub fn around(bounds: Aabb) -> Self {
        // Sterbenz: x - c is exact within a factor of two of c. An axis that spans
        // more than that is near the origin already.
        let shift = |min: f64, max: f64| {
            let centre = (min + max) * 0.5;
            if (max - min) * 2.0 < centre.abs() { centre } else { 0.0 }
        };
        let Aabb { min, max } = bounds;
        let origin = DVec3::new(shift(min.x, max.x), shift(min.y, max.y), shift(min.z, max.z));
        let diagonal = bounds.size().to_array().into_iter().fold(0.0, f64::hypot);
        let exponent = if diagonal.is_normal() { diagonal.log2().floor() as i32 } else { 0 };
        Self { origin, scale: 2f64.powi(-exponent.max(-1000)) }
    }

    #[inline]
    pub fn to_local(self, point: DVec3) -> DVec3 {
        (point - self.origin) * self.scale
    }

    #[inline]
    pub fn to_world(self, point: DVec3) -> DVec3 {
        let point = point / self.scale;
        // Adding zero would turn -0 into 0.
        DVec3::select(self.origin.cmpeq(DVec3::ZERO), point, point + self.origin)
    }

    pub fn length_to_local(self, length: f64) -> f64 {
        length * self.scale
    }

    pub fn length_to_world(self, length: f64) -> f64 {
        length / self.scale
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_come_back_bit_for_bit() {
        let points = [DVec3::new(4_500_000.123, -0.0, -7.1), DVec3::new(4_500_010.7, 0.3, -6.9)];
        let frame = Frame::around(Aabb::around(points));
        for point in points {
            assert!(frame.to_local(point).length() < 2.0);
            let back = frame.to_world(frame.to_local(point));
            assert_eq!(back.to_array().map(f64::to_bits), point.to_array().map(f64::to_bits));
        }
    }
}
