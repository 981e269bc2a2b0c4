//! The polyhedron while its faces are merged.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::polygon::Polygon;
use super::reconstruct::Shell;
use crate::geometry::Triangle;
use crate::mesh::{FaceId, Mesh, PerFace, PerVertex, VertexId};
use crate::solid::Polyhedron;
use crate::solid::octree::{Grid, Layers};

/// An index into [`Brep::triangles`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TriangleId(pub u32);

pub struct Vertex {
    /// In grid coordinates.
    pub at: DVec3,
    /// Each edge from here: its far end, and the face on its left. Empty once the vertex is removed.
    pub edges: SmallVec<[(VertexId, FaceId); 3]>,
}

pub struct Face {
    pub polygon: Polygon,
    pub triangles: SmallVec<[TriangleId; 4]>,
    pub area: f64,
    pub shell: usize,
}

/// What a shell keeps through every edit.
pub struct ShellState {
    /// Its faces look into the solid, and are turned over in the result.
    pub is_inverted: bool,
    /// Where one of its vertices is.
    pub witness: DVec3,
}

/// A change of some faces of one shell.
pub struct Edit {
    /// The new vertices, numbered on from the last.
    pub points: Vec<DVec3>,
    pub removed_vertices: Vec<VertexId>,
    pub removed_faces: Vec<FaceId>,
    pub faces: Vec<Polygon>,
}

/// The triangles of an [`Edit`].
#[derive(Default)]
pub struct Retiling {
    /// Sorted.
    pub removed: Vec<TriangleId>,
    /// Numbered on from the last.
    pub added: Vec<[VertexId; 3]>,
    pub of_face: Vec<SmallVec<[TriangleId; 4]>>,
}

/// Vertices, faces and triangles are never renumbered or changed: an edit removes some and adds others.
pub struct Brep {
    pub grid: Grid,
    pub vertices: PerVertex<Vertex>,
    faces: PerFace<Option<Box<Face>>>,
    pub triangles: Vec<[VertexId; 3]>,
    pub shells: Vec<ShellState>,
    pub face_count: usize,
}

impl Brep {
    pub fn new(shells: Vec<Shell>, grid: Grid, layers: &Layers) -> Self {
        let (vertices, faces) = (PerVertex(Vec::new()), PerFace(Vec::new()));
        let mut brep = Self { grid, vertices, faces, triangles: Vec::new(), shells: Vec::new(), face_count: 0 };
        for Shell { points, mut faces } in shells {
            let first = brep.vertices.len() as u32;
            let is_inverted = layers.is_inverted(points[0].floor().as_ivec3());
            brep.shells.push(ShellState { is_inverted, witness: points[0] });
            brep.add_vertices(points);
            let tile = |polygon: &mut Polygon| {
                polygon.rings.iter_mut().flatten().for_each(|vertex| vertex.0 += first);
                polygon.triangulate(|vertex| brep.at(vertex)).expect("a reconstructed face is a simple polygon")
            };
            let tiles: Vec<_> = faces.par_iter_mut().map(tile).collect();
            for (polygon, triangles) in faces.into_iter().zip(tiles) {
                let ids = (brep.triangles.len() as u32..).map(TriangleId).take(triangles.len()).collect();
                brep.triangles.extend(triangles);
                brep.add_face(polygon, ids, brep.shells.len() - 1);
            }
        }
        brep
    }

    fn add_vertices(&mut self, points: Vec<DVec3>) {
        self.vertices.0.extend(points.into_iter().map(|at| Vertex { at, edges: SmallVec::new() }));
    }

    fn add_face(&mut self, polygon: Polygon, triangles: SmallVec<[TriangleId; 4]>, shell: usize) {
        let id = self.next_face();
        polygon.edges().for_each(|[from, to]| self.vertices[from].edges.push((to, id)));
        let area = triangles.iter().map(|&triangle| self.shape(triangle).area()).sum();
        self.faces.0.push(Some(Box::new(Face { polygon, triangles, area, shell })));
        self.face_count += 1;
    }

    #[inline]
    pub fn at(&self, vertex: VertexId) -> DVec3 {
        self.vertices[vertex].at
    }

    /// The position of an old vertex, or of one of the new `points`.
    #[inline]
    pub fn at_with(&self, points: &[DVec3], vertex: VertexId) -> DVec3 {
        self.vertices.get(vertex.index()).map_or_else(|| points[vertex.index() - self.vertices.len()], |old| old.at)
    }

    #[inline]
    pub fn corners(&self, triangle: TriangleId) -> [VertexId; 3] {
        self.triangles[triangle.0 as usize]
    }

    #[inline]
    pub fn shape(&self, triangle: TriangleId) -> Triangle {
        Triangle(self.corners(triangle).map(|vertex| self.at(vertex)))
    }

    /// The id that the next new face will have.
    pub fn next_face(&self) -> FaceId {
        FaceId(self.faces.len() as u32)
    }

    pub fn live_face(&self, face: FaceId) -> Option<&Face> {
        self.faces[face].as_deref()
    }

    /// A face that has not been removed.
    pub fn face(&self, face: FaceId) -> &Face {
        self.live_face(face).expect("only live faces are named")
    }

    pub fn faces(&self) -> impl Iterator<Item = (FaceId, &Face)> {
        (0..).map(FaceId).zip(self.faces.iter()).filter_map(|(id, face)| Some((id, face.as_deref()?)))
    }

    /// The faces at these vertices, each once, in order.
    pub fn faces_at(&self, vertices: impl IntoIterator<Item = VertexId>) -> Vec<FaceId> {
        let edges = vertices.into_iter().flat_map(|vertex| &self.vertices[vertex].edges);
        let mut faces: Vec<_> = edges.map(|&(_, face)| face).collect();
        faces.sort_unstable();
        faces.dedup();
        faces
    }

    pub fn apply(&mut self, edit: Edit, retiling: Retiling) {
        let shell = self.face(edit.removed_faces[0]).shell;
        for id in edit.removed_faces {
            for vertex in self.faces[id].take().iter().flat_map(|face| face.polygon.corners()) {
                self.vertices[vertex].edges.retain(|(_, face)| *face != id);
            }
            self.face_count -= 1;
        }
        self.add_vertices(edit.points);
        self.triangles.extend(retiling.added);
        self.shells[shell].witness = self.at(edit.faces[0].rings[0][0]);
        for (polygon, triangles) in edit.faces.into_iter().zip(retiling.of_face) {
            self.add_face(polygon, triangles, shell);
        }
    }

    /// The solid in mesh coordinates.
    pub fn polyhedron(&self) -> Polyhedron {
        let (mut mesh, mut faces) = (Mesh::default(), Vec::new());
        let mut names = FxHashMap::default();
        for (_, face) in self.faces() {
            faces.push(mesh.triangles.len()..mesh.triangles.len() + face.triangles.len());
            for &triangle in &face.triangles {
                let [a, b, c] = self.corners(triangle).map(|vertex| {
                    *names.entry(vertex).or_insert_with(|| {
                        mesh.positions.push(self.grid.to_world(self.at(vertex)));
                        mesh.positions.len() as u32 - 1
                    })
                });
                mesh.triangles.push(if self.shells[face.shell].is_inverted { [a, c, b] } else { [a, b, c] });
            }
        }
        Polyhedron::new(mesh, faces)
    }
}
