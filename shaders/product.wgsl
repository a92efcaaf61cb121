// A sparse product fused with a stage: the loads Ax on the rows' slices, or the paper's transposed
// feedback A'y on the columns'. The lanes of a workgroup read consecutive entries and loop equally
// often, and no two workgroups write one place, so no atomics are needed.
//
// A `join_*.wgsl` file adds `join_lanes`. The stages in `src/backend/stage/` are traced into
// `apply`, `ONLY_SUMS` and `HAS_TOTALS`, and the host adds `FIXED_FLAGS`. `traced/paper.wgsl` shows two of them.

@group(0) @binding(1) var<storage, read_write> registers: array<f32>;
@group(0) @binding(2) var<storage, read> slices: array<vec4<u32>>;
@group(0) @binding(3) var<storage, read> indices: array<u32>;
@group(0) @binding(4) var<storage, read> values: array<f32>;
@group(0) @binding(5) var<storage, read> inputs: array<f32>;
@group(0) @binding(6) var<storage, read_write> signals: array<f32>;
// Each workgroup's totals, the products so far of a matrix in several bands, and the spills.
@group(0) @binding(7) var<storage, read_write> scratch: array<f32>;

// This lane's terms of the stage's totals.
var<private> terms: vec4<f32>;
var<workgroup> totals: array<vec4<f32>, WIDTH>;

fn has(flag: u32) -> bool {
    return (select(dispatch.flags, FIXED_FLAGS, FIXED_FLAGS >= IS_FIXED) & flag) != 0u;
}

fn load(register_index: u32, line: u32) -> f32 {
    return registers[register_index * dispatch.count + line];
}

fn store(register_index: u32, line: u32, value: f32) {
    registers[register_index * dispatch.count + line] = value;
}

fn emit(line: u32, value: f32) {
    signals[dispatch.signal_offset + line] = value;
}

fn join(a: f32, b: f32) -> f32 {
    let term = select(b, abs(b), !ONLY_SUMS && has(TAKES_SIZES));
    return select(a + term, max(a, b), !ONLY_SUMS && has(TAKES_MAX));
}

// Workgroups past the end of a two-dimensional grid get a slice past the last line.
fn slice_at(at: u32) -> Slice {
    if has(WITHOUT_ENTRIES) {
        return Slice(0u, 0u, 0u, 0u, false, at * WIDTH, 4u * at);
    }
    if at < arrayLength(&slices) {
        return unpack_slice(slices[at]);
    }
    return Slice(0u, 0u, 0u, 0u, false, dispatch.count, 0u);
}

// A lane asks for four terms before it uses one, so that their waits for memory overlap. A software
// driver, whose pipelines have fixed flags, gains nothing by that and pays for the second loop.
const TAKES_FOUR = FIXED_FLAGS < IS_FIXED;
const FOUR = vec4(0u, 1u, 2u, 3u);

fn indices_at(at: vec4<u32>) -> vec4<u32> {
    return vec4(indices[at.x], indices[at.y], indices[at.z], indices[at.w]);
}

fn values_at(at: vec4<u32>) -> vec4<f32> {
    return vec4(values[at.x], values[at.y], values[at.z], values[at.w]);
}

fn inputs_at(at: vec4<u32>) -> vec4<f32> {
    return vec4(inputs[at.x], inputs[at.y], inputs[at.z], inputs[at.w]);
}

fn join_four(product: f32, four: vec4<f32>) -> f32 {
    return join(join(join(join(product, four.x), four.y), four.z), four.w);
}

fn lane_product(slice: Slice, lane: u32) -> f32 {
    var product = 0.0;
    var entry = slice.first_entry + lane;
    let end = slice.first_entry + select(slice.depth, slice.live_depth, has(IN_WORKING_SET)) * WIDTH;
    if has(JOINS_SPILLS) {
        for (; entry < slice.first_entry + slice.depth; entry += WIDTH) {
            product = join(product, scratch[entry]);
        }
    } else if has(USES_ENTRIES) {
        if TAKES_FOUR {
            for (; entry + 3u * WIDTH < end; entry += 4u * WIDTH) {
                let at = entry + FOUR * WIDTH;
                product = join_four(product, values_at(at) * inputs_at(indices_at(at)));
            }
        }
        for (; entry < end; entry += WIDTH) {
            product = join(product, values[entry] * inputs[indices[entry]]);
        }
    } else {
        if TAKES_FOUR {
            for (; entry + 3u * WIDTH < end; entry += 4u * WIDTH) {
                product = join_four(product, inputs_at(indices_at(entry + FOUR * WIDTH)));
            }
        }
        for (; entry < end; entry += WIDTH) {
            product = join(product, inputs[indices[entry]]);
        }
    }
    return product;
}

// A line's lanes take turns at the diagonals of its group of 16. Neighbouring lines read neighbouring
// inputs and the same words of a stencil, which many groups share and the cache therefore holds.
fn diagonal_product(slice: Slice, lane: u32, line: u32) -> f32 {
    let group = slice.first_entry + 4u * ((line - slice.first_line) / 16u);
    let stencil = indices[group];
    let depth = indices[group + 1u];
    let first_varied = vec4(indices[group + 2u]);
    let first_value = indices[group + 3u] + line % 16u;
    let lanes = 1u << slice.lane_bits;
    var product = 0.0;
    for (var first = lane & (lanes - 1u); first < depth; first += 4u * lanes) {
        let wanted = first + FOUR * lanes;
        let nth = min(wanted, vec4(depth - 1u));
        let diagonal = stencil + 3u * nth;
        let has_entry = (indices_at(diagonal + 1u) & vec4(1u << (line % 16u))) != vec4(0u);
        // A negative offset wraps round. An absent entry reads the zero that the inputs begin with, since a branch would wait.
        let source = select(vec4(0u), dispatch.signal_offset + line + indices_at(diagonal), has_entry);
        var four = inputs_at(select(vec4(0u), source, nth == wanted));
        if has(USES_ENTRIES) {
            let is_varied = nth >= first_varied;
            let varied = values_at(select(vec4(0u), first_value + 16u * (nth - first_varied), is_varied));
            four *= select(bitcast<vec4<f32>>(indices_at(diagonal + 2u)), varied, is_varied);
        }
        product = join_four(product, four);
    }
    return product;
}

// Runs the stage on a finished product, and keeps an unfinished one.
fn deliver(slice: Slice, line: u32, is_frozen: bool, part: f32) {
    var product = part;
    if has(WITHOUT_ENTRIES) {
        product = load(PRODUCT, line);
    } else if has(ADDS_CARRY) {
        product = select(join(product, scratch[dispatch.first_carry + line]), product, slice.is_spill);
    }
    if has(JOINS_LANES) && slice.is_spill {
        scratch[slice.slot] = product;
    } else if has(KEEPS_CARRY) {
        scratch[dispatch.first_carry + line] = product;
    } else if is_frozen {
        emit(line, 0.0);
    } else {
        apply(line, product);
        if HAS_TOTALS && has(WRITES_TOTALS) && load(COPY, line) > 0.0 {
            terms = vec4(0.0);
        }
    }
}

// Two levels of eight keep the serial part short with two barriers rather than six.
fn write_totals(slice: Slice, lane: u32) {
    totals[lane] = terms;
    workgroupBarrier();
    if (lane & 7u) == 0u {
        for (var other = 1u; other < 8u; other++) {
            terms = join_totals(terms, totals[lane + other]);
        }
        totals[lane] = terms;
    }
    workgroupBarrier();
    if lane == 0u && !slice.is_spill && slice.first_line < dispatch.count {
        for (var other = 8u; other < WIDTH; other += 8u) {
            terms = join_totals(terms, totals[other]);
        }
        scratch[slice.slot] = terms.x;
        scratch[slice.slot + 1u] = terms.y;
        scratch[slice.slot + 2u] = terms.z;
        scratch[slice.slot + 3u] = terms.w;
    }
}

@compute @workgroup_size(WIDTH)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    let slice = slice_at(group_index(group, grid));
    let line = slice.first_line + (lane >> slice.lane_bits);
    let exists = line < dispatch.count;
    let is_frozen = has(IN_WORKING_SET) && exists && load(FROZEN, line) > 0.0;
    var product = 0.0;
    if has(BY_DIAGONALS) {
        if exists && !is_frozen {
            product = diagonal_product(slice, lane, line);
        }
    } else if !has(WITHOUT_ENTRIES) && !is_frozen {
        product = lane_product(slice, lane);
    }
    if has(JOINS_LANES) {
        product = join_lanes(1u << slice.lane_bits, lane, product);
    }
    if exists && (lane & ((1u << slice.lane_bits) - 1u)) == 0u {
        deliver(slice, line, is_frozen, product);
    }
    if HAS_TOTALS {
        if has(WRITES_TOTALS) {
            write_totals(slice, lane);
        }
    }
}
