// Carries a chunk's lines between a live session's buffers, which are in the user's order and units, and its registers.
// The application may have written any bits there, so none is used as a number before it is known to be one.

struct Line {
    place: u32,
    // Its place before the last edits, or none.
    former_place: u32,
    // The user's value over the register's.
    scale: f32,
}

@group(0) @binding(1) var<storage, read_write> registers: array<f32>;
@group(0) @binding(2) var<storage, read> lines: array<Line>;
@group(0) @binding(3) var<storage, read_write> point: array<u32>;
// A column's cost, or the right-hand side that replaces a row's limits if it is finite.
@group(0) @binding(4) var<storage, read> figures: array<u32>;
@group(0) @binding(5) var<storage, read> lower_ends: array<u32>;
@group(0) @binding(6) var<storage, read> upper_ends: array<u32>;
// Set with the final answer, which an encoder that is submitted late must not overwrite.
@group(0) @binding(7) var<storage, read> is_held: u32;

// The values of `dispatch.stage`.
const FEED = 0u;
const FEED_FROM_FORMER = 1u;
const PUBLISH = 2u;

const LEAST = 2u;
const MOST = 1u;
const EVEN = 3u;
const BASE_RESIDUAL = 10u;

const UNLIMITED = 1e30f;
// The products of two such figures are still finite.
const LARGEST = 1e15f;

fn is_finite(bits: u32) -> bool {
    return (bits & 0x7f800000u) != 0x7f800000u;
}

fn scaled(bits: u32, factor: f32, otherwise: f32) -> f32 {
    if !is_finite(bits) {
        return otherwise;
    }
    let most = LARGEST / max(abs(factor), 1e-20);
    return clamp(bitcast<f32>(bits), -most, most) * factor;
}

@compute @workgroup_size(WIDTH)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    let at = group_index(group, grid) * WIDTH + lane;
    let count = dispatch.count;
    if at >= count {
        return;
    }
    let line = lines[at];
    // The iteration maximises, so this is -1 for a minimum.
    let sense = dispatch.parameters[0].x;
    let is_row = dispatch.parameters[0].y > 0.0;
    // A game's value has a line in the registers, and none in the buffers.
    let is_shown = line.place < dispatch.result;
    let has_lower = is_finite(lower_ends[line.place]);
    let has_upper = is_finite(upper_ends[line.place]);
    // The dual of a row with one limit is a price of 0 or more, and any other is a gain.
    let price_sign = select(sense, select(1.0, -1.0, has_lower), has_lower != has_upper);
    let scale = select(1.0, price_sign, is_row) * line.scale;
    let latest = bitcast<u32>(registers[CURRENT * count + at] - registers[LOW * count + at]);

    if dispatch.stage == PUBLISH {
        // A line has no even value until it has been fed, which a dropped encoder may have left undone.
        if is_shown && is_held == 0u && registers[EVEN * count + at] > 0.0 {
            point[line.place] = bitcast<u32>(scaled(latest, 1.0, 0.0) * scale + 0.0);
        }
        return;
    }

    let source = select(line.place, line.former_place, dispatch.stage == FEED_FROM_FORMER);
    var value = scaled(latest, 1.0, 0.0);
    if is_shown && source < arrayLength(&point) {
        value = scaled(point[source], 1.0 / scale, 0.0);
    }
    let figure = figures[line.place];
    let replaces = is_row && is_finite(figure);
    let factor = select(1.0 / line.scale, line.scale, is_row);
    registers[CURRENT * count + at] = value;
    registers[BASE_RESIDUAL * count + at] = scaled(figure, sense * line.scale, 0.0);
    registers[LEAST * count + at] = scaled(select(lower_ends[line.place], figure, replaces && has_lower), factor, -UNLIMITED);
    registers[MOST * count + at] = scaled(select(upper_ends[line.place], figure, replaces && has_upper), factor, UNLIMITED);
}
