//! Constrained Delaunay triangles for a polygon with holes.

use glam::DVec2;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

/// Fills the region to the left of the directed `edges` with counter-clockwise triangles.
///
/// Points on no edge become inner vertices, or are left out if they lie outside. `None` if two
/// points coincide, or the edges cross, pass through a point or do not bound a region.
pub fn triangulate(points: &[DVec2], edges: &[[usize; 2]]) -> Option<Vec<[usize; 3]>> {
    let sites = points.iter().map(|p| spade::mitigate_underflow(Point2::new(p.x, p.y))).collect();
    let mut sound = true;
    let plane = ConstrainedDelaunayTriangulation::<_>::try_bulk_load_cdt(sites, edges.to_vec(), |_| sound = false);
    let plane = plane.ok().filter(|plane| sound && plane.num_vertices() == points.len())?;

    let mut is_rim = vec![false; plane.num_directed_edges()];
    let mut open = Vec::with_capacity(edges.len());
    for edge in edges {
        let [from, to] = edge.map(FixedVertexHandle::from_index);
        let edge = plane.get_edge_from_neighbors(from, to)?;
        is_rim[edge.index()] = true;
        open.push(edge);
    }
    let mut filled = vec![false; plane.num_all_faces()];
    let mut triangles = Vec::with_capacity(edges.len());
    while let Some(edge) = open.pop() {
        let face = edge.face().as_inner().filter(|_| !is_rim[edge.rev().index()])?;
        if !std::mem::replace(&mut filled[face.index()], true) {
            triangles.push(face.vertices().map(|vertex| vertex.index()));
            for side in face.adjacent_edges().into_iter().filter(|side| !is_rim[side.index()]) {
                if is_rim[side.rev().index()] {
                    return None;
                }
                open.push(side.rev());
            }
        }
    }
    Some(triangles)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(hole: [[usize; 2]; 4]) -> Option<Vec<[usize; 3]>> {
        let square = [DVec2::ONE, DVec2::new(-1.0, 1.0), DVec2::NEG_ONE, DVec2::new(1.0, -1.0)];
        let points = [square.map(|p| p * 3.0), square].concat();
        triangulate(&points, &[[[0, 1], [1, 2], [2, 3], [3, 0]], hole].concat())
    }

    #[test]
    fn leaves_a_hole_open() {
        let triangles = fill([[5, 4], [6, 5], [7, 6], [4, 7]]).unwrap();
        assert_eq!(triangles.len(), 8);
        assert!(triangles.iter().all(|corners| corners.iter().any(|&corner| corner < 4)));
    }

    #[test]
    fn refuses_a_hole_that_runs_backwards_or_crosses_itself() {
        assert_eq!(fill([[4, 5], [5, 6], [6, 7], [7, 4]]), None);
        assert_eq!(fill([[4, 6], [6, 5], [5, 7], [7, 4]]), None);
    }
}
