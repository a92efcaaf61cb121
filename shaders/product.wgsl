// A sparse product fused with a stage: the loads Ax on the rows' slices, or the paper's transposed
// feedback A'y on the columns'. The lanes of a slice read consecutive entries and loop equally often.
//
// The host adds `line.wgsl`, and those of these files that the flags need: `entries.wgsl`, `fours.wgsl`,
// `diagonals.wgsl`, a `join_*.wgsl` and `spill.wgsl`.

@group(0) @binding(2) var<storage, read> slices: array<vec4<u32>>;
@group(0) @binding(3) var<storage, read> indices: array<u32>;
@group(0) @binding(4) var<storage, read> values: array<f32>;
@group(0) @binding(5) var<storage, read> inputs: array<f32>;

fn join(a: f32, b: f32) -> f32 {
    let term = select(b, abs(b), !ONLY_SUMS && has(TAKES_SIZES));
    return select(a + term, max(a, b), !ONLY_SUMS && has(TAKES_MAX));
}

// Runs the stage on a finished product, and keeps an unfinished one.
fn deliver(slice: Slice, line: u32, is_frozen: bool, part: f32) {
    var product = part;
    var totals_slot = 0u;
    if has(JOINS_SPILLS) && slice.is_spill {
        // The last sweep takes all of such a slice.
        if dispatch.sweep + 1u < dispatch.sweeps || !join_spills(slice, line, &product, &totals_slot) {
            return;
        }
    } else {
        if has(ADDS_CARRY) && !is_frozen {
            product = join(product, bitcast<f32>(atomicLoad(&scratch[dispatch.first_carry + line])));
        }
        if has(KEEPS_CARRY) {
            atomicStore(&scratch[dispatch.first_carry + line], bitcast<u32>(product));
            return;
        }
    }
    finish_line(line, is_frozen, product);
    if HAS_TOTALS && has(WRITES_TOTALS) && slice.is_spill {
        write_terms(totals_slot);
    }
}

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) place: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    // A workgroup takes several neighbouring slices, whose inputs then share a core's cache.
    let at = group_index(group, grid) * SLICES + place / WIDTH;
    let lane = place % WIDTH;
    var slice = unpack_slice(slices[min(at, arrayLength(&slices) - 1u)]);
    // Past the last slice there is no line.
    slice.first_line = select(dispatch.count, slice.first_line, at < arrayLength(&slices));
    let line = slice.first_line + (lane >> slice.lane_bits);
    let exists = line < dispatch.count;
    let is_frozen = has(IN_WORKING_SET) && exists && load(FROZEN, line) > 0.0;
    var product = 0.0;
    if exists && !is_frozen {
        if !has(KEEPS_CARRY) {
            preload(line);
        }
        if has(BY_DIAGONALS) {
            product = diagonal_product(slice, lane, line);
        } else {
            product = lane_product(slice, lane);
        }
    }
    if has(JOINS_LANES) {
        product = join_lanes(1u << slice.lane_bits, place, product);
    }
    if exists && (lane & ((1u << slice.lane_bits) - 1u)) == 0u {
        deliver(slice, line, is_frozen, product);
    }
    if HAS_TOTALS {
        if has(WRITES_TOTALS) {
            write_totals(place, slice.slot, !slice.is_spill && slice.first_line < dispatch.count);
        }
    }
}
