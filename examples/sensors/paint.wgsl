// Paints each open cell in the colour of its cover, and on top a disc as large as its share of a sensor.

// The solver's own buffer.
@group(0) @binding(0) var<storage, read> x: array<f32>;
// The open cell at each place of the grid, or NONE.
@group(0) @binding(1) var<storage, read> map: array<u32>;
@group(0) @binding(2) var<storage, read> starts: array<u32>;
@group(0) @binding(3) var<storage, read> watchers: array<u32>;
@group(0) @binding(4) var<storage, read_write> pixels: array<u32>;

override width: i32;
override height: i32;
override cell_pixels: i32;

const NONE = 0xffffffffu;
const BUILDING = vec3(0.22, 0.24, 0.28);
const UNWATCHED = vec3(0.86, 0.30, 0.22);
const WATCHED = vec3(0.93, 0.95, 0.90);
const OVERWATCHED = vec3(0.62, 0.80, 0.80);
const SENSOR = vec3(0.05, 0.33, 0.72);

fn is_in_town(place: vec2<i32>) -> bool {
    return all(place >= vec2(0)) && all(place < vec2(width, height));
}

fn cell_at(place: vec2<i32>) -> u32 {
    if !is_in_town(place) {
        return NONE;
    }
    return map[place.y * width + place.x];
}

fn cover_colour(cell: u32) -> vec3<f32> {
    if cell == NONE {
        return BUILDING;
    }
    var cover = 0.0;
    for (var at = starts[cell]; at < starts[cell + 1u]; at++) {
        cover += x[watchers[at]];
    }
    return mix(mix(UNWATCHED, WATCHED, smoothstep(0.5, 1.0, cover)), OVERWATCHED, smoothstep(1.0, 2.5, cover));
}

// How much of a pixel lies under the discs of its own cell and the eight around it.
fn ink(pixel: vec2<i32>) -> f32 {
    var most = 0.0;
    for (var nth = 0; nth < 9; nth++) {
        let place = pixel / cell_pixels + vec2(nth % 3, nth / 3) - 1;
        let cell = cell_at(place);
        if cell != NONE {
            let radius = 0.9 * f32(cell_pixels) * sqrt(saturate(x[cell]));
            most = max(most, radius - distance(vec2<f32>(pixel) + 0.5, (vec2<f32>(place) + 0.5) * f32(cell_pixels)));
        }
    }
    return saturate(most);
}

@compute @workgroup_size(8, 8)
fn paint(@builtin(global_invocation_id) id: vec3<u32>) {
    let place = vec2<i32>(id.xy);
    if !is_in_town(place) {
        return;
    }
    let ground = cover_colour(cell_at(place));
    for (var nth = 0; nth < cell_pixels * cell_pixels; nth++) {
        let pixel = place * cell_pixels + vec2(nth % cell_pixels, nth / cell_pixels);
        pixels[pixel.y * width * cell_pixels + pixel.x] = pack4x8unorm(vec4(mix(ground, SENSOR, ink(pixel)), 1.0));
    }
}
