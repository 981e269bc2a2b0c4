// Lit triangles, and their edges. Colours are sRGB-encoded, as egui's are.

// Mirrors `LookUniform` in src/render/draw.rs.
struct Look {
    base: vec4<f32>,
    edge: vec4<f32>,
    locked: vec4<f32>,
    cut: vec4<f32>,
    smooth_shading: f32,
    own_colors: f32,
    tinted: f32,
    unused: f32,
    ramp: array<vec4<f32>, 32>,
}

@group(1) @binding(0) var<uniform> look: Look;
@group(2) @binding(0) var image: texture_2d<f32>;
@group(2) @binding(1) var image_sampler: sampler;

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    // Eye space, and the signed distance to the section plane.
    @location(0) place: vec4<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) color: vec4<f32>,
    @location(3) uv: vec2<f32>,
    @location(4) tint: vec3<f32>,
    // The distance again, never extrapolated: triangles seen edge on would leave specks beyond the cut.
    @location(5) @interpolate(perspective, centroid) beyond: f32,
}

// The inputs mirror `Vertex` in src/render/patch.rs and `Tint` in src/render/surface.rs.
@vertex
fn surface_vertex(
    @location(0) position: vec3<f32>,
    @location(1) normal: vec4<f32>,
    @location(2) color: vec4<f32>,
    @location(3) uv: vec2<f32>,
    @location(4) tint: vec4<f32>,
) -> Fragment {
    let eye = to_eye(position);
    let turned = (view.eye_from_render * vec4(normal.xyz, 0.0)).xyz;
    let beyond = beyond_section(position);
    return Fragment(to_clip(eye), vec4(eye, beyond), turned, color, uv, tint.xyz * look.tinted, beyond);
}

fn ramp(at: f32) -> vec3<f32> {
    let scaled = clamp(at, 0.0, 1.0) * 31.0;
    let low = min(u32(scaled), 30u);
    return mix(look.ramp[low].rgb, look.ramp[low + 1u].rgb, scaled - f32(low));
}

@fragment
fn surface_fragment(in: Fragment, @builtin(front_facing) front: bool) -> @location(0) vec4<f32> {
    let viewer = to_viewer(in.place.xyz);
    let facet = normalize(cross(normalize(dpdy(in.place.xyz)), normalize(dpdx(in.place.xyz))));
    let rim = fwidth(in.place.w) * 1.8 * view.pixels_per_point;
    let texel = textureSample(image, image_sampler, in.uv).rgb;
    if in.beyond > 0.0 {
        discard;
    }

    var normal = facet;
    if look.smooth_shading > 0.5 && dot(in.normal, in.normal) > 0.01 {
        normal = normalize(in.normal) * select(-1.0, 1.0, dot(in.normal, facet) >= 0.0);
    }
    var color = mix(look.base.rgb, in.color.rgb * texel, in.color.a * look.own_colors);
    color = mix(mix(color, ramp(in.tint.x), in.tint.y), look.locked.rgb, smoothstep(0.45, 0.55, in.tint.z));

    color *= sqrt(light(normal, viewer)) * select(vec3(0.72, 0.75, 0.82), vec3(1.0), front);
    if -in.place.w < rim {
        return look.cut;
    }
    return vec4(color, 1.0) * look.base.a;
}

struct EdgeFragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) beyond: f32,
}

@vertex
fn edge_vertex(@location(0) position: vec3<f32>) -> EdgeFragment {
    return EdgeFragment(to_clip(lifted(to_eye(position), 0.75)), beyond_section(position));
}

@fragment
fn edge_fragment(in: EdgeFragment) -> @location(0) vec4<f32> {
    if in.beyond > 0.0 {
        discard;
    }
    return look.edge;
}
