// Sums a register as a tree, into one partial sum for each workgroup. The host adds those in f64.

struct Params {
    source: u32,
    first_total: u32,
}

@group(0) @binding(5) var<storage, read_write> totals: array<f32>;

var<workgroup> sums: array<f32, 256>;

@compute @workgroup_size(256)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    var sum = 0.0;
    for (var line = group.x * 256u + lane; line < dispatch.count; line += grid.x * 256u) {
        sum += registers[dispatch.params.source * dispatch.count + line];
    }
    sums[lane] = sum;
    for (var half_width = 128u; half_width > 0u; half_width /= 2u) {
        workgroupBarrier();
        if lane < half_width {
            sums[lane] += sums[lane + half_width];
        }
    }
    if lane == 0u {
        totals[dispatch.params.first_total + group.x] = sums[0];
    }
}
