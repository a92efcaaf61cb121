// Compacts a slice in place: each lane moves its entries of the working set to the front, and the
// slice notes how deep they go. No entry is lost, so the same table still serves the whole matrix.

@group(0) @binding(1) var<storage, read> registers: array<f32>;
@group(0) @binding(2) var<storage, read_write> slices: array<vec4<u32>>;
@group(0) @binding(3) var<storage, read_write> indices: array<u32>;
@group(0) @binding(4) var<storage, read_write> values: array<f32>;
// Not zero for the other side's lines that are in the working set.
@group(0) @binding(5) var<storage, read> inputs: array<f32>;
// The slices' live depths are summed at `dispatch.result`, from which the host counts what products read.
@group(0) @binding(6) var<storage, read_write> results: array<atomic<u32>>;

var<workgroup> depths: array<u32, WIDTH>;

// Returns how many entries the lane has in the working set.
fn compact_lane(slice: Slice, lane: u32) -> u32 {
    let first = slice.first_entry + lane;
    var live = 0u;
    for (var row = 0u; row < slice.depth; row++) {
        let here = first + row * WIDTH;
        let index = indices[here] & ~DEAD;
        if inputs[index] != 0.0 {
            let front = first + live * WIDTH;
            indices[here] = indices[front];
            indices[front] = index;
            if (dispatch.flags & USES_ENTRIES) != 0u {
                let value = values[here];
                values[here] = values[front];
                values[front] = value;
            }
            live++;
        } else {
            indices[here] = index | DEAD;
        }
    }
    return live;
}

@compute @workgroup_size(WIDTH)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    let at = group_index(group, grid);
    let exists = at < arrayLength(&slices);
    var live = 0u;
    if exists {
        let slice = unpack_slice(slices[at]);
        let line = slice.first_line + (lane >> slice.lane_bits);
        if line < dispatch.count && registers[FROZEN * dispatch.count + line] == 0.0 {
            live = compact_lane(slice, lane);
        }
    }
    depths[lane] = live;
    workgroupBarrier();
    if exists && lane == 0u {
        for (var other = 1u; other < WIDTH; other++) {
            live = max(live, depths[other]);
        }
        slices[at].y = insertBits(slices[at].y, live, DEPTH_BITS, LIVE_DEPTH_BITS);
        atomicAdd(&results[dispatch.result], live);
    }
}
