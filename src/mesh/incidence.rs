//! Which faces use each vertex.

/// The faces around each vertex.
pub struct Incidence {
    starts: Vec<u32>,
    faces: Vec<u32>,
}

impl Incidence {
    pub fn new(vertex_count: usize, triangles: &[[u32; 3]]) -> Self {
        let mut starts = vec![0u32; vertex_count + 2];
        for &vertex in triangles.as_flattened() {
            starts[vertex as usize + 2] += 1;
        }
        for vertex in 2..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let mut faces = vec![0; triangles.len() * 3];
        for (face, corners) in (0..).zip(triangles) {
            for &vertex in corners {
                let next = &mut starts[vertex as usize + 1];
                faces[*next as usize] = face;
                *next += 1;
            }
        }
        Self { starts, faces }
    }

    /// In rising order. A face that repeats the vertex is listed as often.
    #[inline]
    pub fn of(&self, vertex: u32) -> &[u32] {
        &self.faces[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }
}
