// Joins the totals of a chunk's workgroups as a tree, beginning from the first parameter. With
// nothing to join it stamps a readback with that parameter.

@group(0) @binding(1) var<storage, read> partials: array<vec4<f32>>;
@group(0) @binding(2) var<storage, read_write> results: array<vec4<f32>>;

const LANES = 256u;

var<workgroup> totals: array<vec4<f32>, LANES>;

@compute @workgroup_size(LANES)
fn main(@builtin(local_invocation_index) lane: u32) {
    var total = vec4(0.0);
    for (var at = lane; at < dispatch.partials; at += LANES) {
        total = join_totals(total, partials[at]);
    }
    totals[lane] = total;
    for (var half_width = LANES / 2u; half_width > 0u; half_width /= 2u) {
        workgroupBarrier();
        if lane < half_width {
            totals[lane] = join_totals(totals[lane], totals[lane + half_width]);
        }
    }
    if lane == 0u {
        let first = select(dispatch.parameters[0], results[dispatch.result], (dispatch.flags & ADDS_CARRY) != 0u);
        results[dispatch.result] = join_totals(first, totals[0]);
    }
}
