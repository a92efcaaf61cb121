import bevy_sprite_render::mesh2d::functions::{get_tag, get_world_from_local, mesh2d_position_world_to_clip};

const WALLS = 12;
// What a light fades to.
const DUSK = vec4(0.12, 0.22, 0.75, 0.075);

struct Style {
    color: vec4<f32>,
    is_light: u32,
    floor: vec2<f32>,
    walls: array<vec4<f32>, WALLS>,
}

// The solver's own buffer.
@group(constants::MATERIAL_BIND_GROUP) @binding(0) var<storage, read> values: array<f32>;
@group(constants::MATERIAL_BIND_GROUP) @binding(1) var<uniform> style: Style;

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) centre: vec2<f32>,
    @location(1) place: vec2<f32>,
    // From the centre, in radii.
    @location(2) offset: vec2<f32>,
}

// A value of zero shrinks its square to nothing, so only the guards on duty cost any pixels.
@vertex
fn vertex(@builtin(instance_index) instance: u32, @location(0) corner: vec3<f32>) -> Corner {
    let world_from_local = get_world_from_local(instance);
    let place = world_from_local * vec4(corner * sqrt(saturate(values[get_tag(instance)])), 1.0);
    return Corner(mesh2d_position_world_to_clip(place), world_from_local[3].xy, place.xy, sign(corner.xy));
}

// Whether a line passes between two points.
fn parts(line: vec4<f32>, points: vec4<f32>) -> bool {
    let normal = vec2(line.y - line.w, line.z - line.x);
    return dot(normal, points.xy - line.xy) * dot(normal, points.zw - line.xy) <= 0.0;
}

@fragment
fn fragment(in: Corner) -> @location(0) vec4<f32> {
    let far = length(in.offset);
    var shown = saturate((1.0 - far) / fwidth(far));
    var color = style.color;
    if style.is_light != 0u {
        color = vec4(mix(DUSK.rgb, color.rgb, exp(-3.5 * far * far)), mix(DUSK.a, color.a, exp(-6.5 * far)));
        shown *= f32(all(abs(in.place) <= style.floor / 2.0));
        let sight = vec4(in.centre, in.place);
        for (var wall = 0; wall < WALLS; wall++) {
            shown *= f32(!(parts(style.walls[wall], sight) && parts(sight, style.walls[wall])));
        }
    }
    return vec4(color.rgb, color.a * shown);
}
