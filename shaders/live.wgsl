// Carries a chunk's lines between a live session's buffers, which are in the user's order and units, and its registers.
// The application may have written any bits there, so none is used as a number before it is known to be one.

struct Line {
    place: u32,
    // Its place before the last edits, or none.
    former_place: u32,
    // The user's value over the register's, or 0 for a line without entries.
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

// A column without entries is at the bound that its gain drives it to, or else as near to zero as it may be.
fn lone_value(place: u32, sense: f32) -> f32 {
    let gain = scaled(figures[place], sense, 0.0);
    let lower = scaled(lower_ends[place], 1.0, -UNLIMITED);
    let upper = scaled(upper_ends[place], 1.0, UNLIMITED);
    let driven = select(lower, upper, gain > 0.0);
    return select(min(max(0.0, lower), upper), driven, gain != 0.0 && abs(driven) < UNLIMITED);
}

fn feed(at: u32, value: f32, figure: f32, least: f32, most: f32) {
    registers[CURRENT * dispatch.count + at] = value;
    registers[BASE_RESIDUAL * dispatch.count + at] = figure;
    registers[LEAST * dispatch.count + at] = least;
    registers[MOST * dispatch.count + at] = most;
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
        if is_shown && is_held == 0u {
            var value = scaled(latest, 1.0, 0.0) * scale;
            if line.scale == 0.0 && !is_row {
                value = lone_value(line.place, sense);
            }
            point[line.place] = bitcast<u32>(value + 0.0);
        }
        return;
    }
    // Such a line has no unit in common with the others, so its figures must not enter the totals that their steps go by.
    if line.scale == 0.0 {
        feed(at, 0.0, 0.0, 0.0, 0.0);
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
    let least = scaled(select(lower_ends[line.place], figure, replaces && has_lower), factor, -UNLIMITED);
    let most = scaled(select(upper_ends[line.place], figure, replaces && has_upper), factor, UNLIMITED);
    feed(at, value, scaled(figure, sense * line.scale, 0.0), least, most);
}
