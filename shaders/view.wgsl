// What every shader knows about the view. The renderer puts this text before each of them.

// Mirrors `ViewUniform` in src/render/draw.rs.
struct View {
    // Render space is mesh space about the mesh's centre, in diagonals.
    eye_from_render: mat4x4<f32>,
    clip_from_eye: mat4x4<f32>,
    // Points where dot(section, (p, 1)) > 0 are cut away. All zero cuts nothing.
    section: vec4<f32>,
    pixels: vec2<f32>,
    pixels_per_point: f32,
    orthographic: f32,
}

@group(0) @binding(0) var<uniform> view: View;

fn to_eye(position: vec3<f32>) -> vec3<f32> {
    return (view.eye_from_render * vec4(position, 1.0)).xyz;
}

fn to_clip(eye: vec3<f32>) -> vec4<f32> {
    return view.clip_from_eye * vec4(eye, 1.0);
}

fn beyond_section(position: vec3<f32>) -> f32 {
    return dot(view.section, vec4(position, 1.0));
}

// The unit direction from a point in eye space to the viewer.
fn to_viewer(eye: vec3<f32>) -> vec3<f32> {
    return select(normalize(-eye), vec3(0.0, 0.0, 1.0), view.orthographic > 0.5);
}

// Moves a point toward the viewer by some pixels' length, so that a line wins over the surface it lies on.
fn lifted(eye: vec3<f32>, pixels: f32) -> vec3<f32> {
    let pixel = 2.0 * abs(to_clip(eye).w) / (view.clip_from_eye[1][1] * view.pixels.y);
    return eye + to_viewer(eye) * pixel * pixels;
}

// A corner of the square from -1 to 1, for a strip of four vertices.
fn quad_corner(index: u32) -> vec2<f32> {
    return vec2(f32(index & 1u), f32(index >> 1u)) * 2.0 - 1.0;
}

// Studio lights that turn with the camera: a key at the upper left, a cool fill, and the sky.
fn light(normal: vec3<f32>, viewer: vec3<f32>) -> vec3<f32> {
    let key = max(dot(normal, vec3(-0.45, 0.57, 0.69)), 0.0);
    let fill = max(dot(normal, vec3(0.80, -0.20, 0.57)), 0.0);
    let ambient = 0.13 + 0.05 * normal.y + 0.14 * max(dot(normal, viewer), 0.0);
    return vec3(1.0, 0.98, 0.95) * 0.78 * key + vec3(0.85, 0.92, 1.0) * 0.17 * fill + ambient;
}
