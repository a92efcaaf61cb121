// A stage without entries: each lane has one line, whose product is in a register if it has one.

@compute @workgroup_size(LANES)
fn main(
    @builtin(local_invocation_index) place: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    let line = group_index(group, grid) * LANES + place;
    if line < dispatch.count {
        finish_line(line, has(IN_WORKING_SET) && load(FROZEN, line) > 0.0, load(PRODUCT, line));
    }
    if HAS_TOTALS {
        if has(WRITES_TOTALS) {
            write_totals(place, 4u * (line / WIDTH), line < dispatch.count);
        }
    }
}
