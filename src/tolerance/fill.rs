//! Pouring paint over a component, or over a region up to its creases.

use super::{Action, Canvas};
use crate::mesh::Hit;

/// Triangles for one [`Fill::advance`]: a few milliseconds' work.
const BATCH: usize = 10_000;

/// A fill under way. It spreads in batches, so that a window can draw between them.
#[derive(Clone, Debug)]
pub struct Fill {
    action: Action,
    /// The least cosine between neighbours that it crosses; `None` also crosses single vertices.
    crease: Option<f64>,
    reached: Vec<bool>,
    painted: Vec<bool>,
    front: std::collections::VecDeque<u32>,
}

impl Fill {
    /// Starts at a point of the canvas's mesh. It stops at edges that bend by more than `crease`
    /// degrees, or with `None` covers the whole component.
    pub fn new(canvas: &Canvas, start: &Hit, action: Action, crease: Option<f64>) -> Self {
        let mesh = canvas.mesh();
        let mut reached = vec![false; mesh.triangles.len()];
        reached[start.triangle] = true;
        // The slack lets 0° cross a plane whose normals differ by rounding.
        let crease = crease.map(|degrees| degrees.to_radians().cos() - 1e-9);
        Self {
            action,
            crease,
            reached,
            painted: vec![false; mesh.positions.len()],
            front: [start.triangle as u32].into(),
        }
    }

    /// Spreads a little farther, and returns `false` once it is complete. Nothing else may change
    /// the canvas until then.
    pub fn advance(&mut self, canvas: &mut Canvas) -> bool {
        let sheet = &canvas.sheet;
        let normal = |triangle: u32| sheet.mesh.triangle(triangle as usize).normal();
        let mut pressed = Vec::new();
        for _ in 0..BATCH {
            let Some(triangle) = self.front.pop_front() else { break };
            let [a, b, c] = sheet.vertices(triangle);
            for [vertex, next] in [[a, b], [b, c], [c, a]] {
                let first_visit = !std::mem::replace(&mut self.painted[vertex as usize], true);
                pressed.extend(first_visit.then_some((vertex, 1.0)));
                match self.crease {
                    None if first_visit => sheet.star(vertex).for_each(|other| self.reach(other)),
                    None => {}
                    Some(least) => {
                        for other in sheet.on_edge([vertex, next]) {
                            if !self.reached[other as usize] && normal(triangle).dot(normal(other)) >= least {
                                self.reach(other);
                            }
                        }
                    }
                }
            }
        }
        canvas.apply(self.action, &pressed);
        !self.front.is_empty()
    }

    fn reach(&mut self, triangle: u32) {
        if !std::mem::replace(&mut self.reached[triangle as usize], true) {
            self.front.push_back(triangle);
        }
    }
}
