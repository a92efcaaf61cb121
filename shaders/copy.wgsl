// Copies a buffer, to measure the most that any kernel could move. A driver's own copy command
// may use a slower engine: on an H100 it reaches under a third of this.

@group(0) @binding(1) var<storage, read> source: array<vec4<f32>>;
@group(0) @binding(2) var<storage, read_write> copy: array<vec4<f32>>;

const LANES = 256u;

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    let at = group_index(group, grid) * LANES + lane;
    if at < dispatch.count {
        copy[at] = source[at];
    }
}
