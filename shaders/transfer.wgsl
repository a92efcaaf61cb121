// Copies registers between a chunk of the whole matrix and one of a working set that is laid out apart.

@group(0) @binding(1) var<storage, read_write> whole: array<f32>;
@group(0) @binding(2) var<storage, read_write> registers: array<f32>;
// Each line's position in the whole matrix.
@group(0) @binding(3) var<storage, read> positions: array<u32>;

@compute @workgroup_size(WIDTH)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    // The record is that of the whole matrix's chunk, with its first position for `signal_offset`.
    let line = group_index(group, grid) * WIDTH + lane;
    let count = arrayLength(&positions);
    let position = positions[min(line, count - 1u)] - dispatch.signal_offset;
    if line < count && position < dispatch.count {
        for (var left = dispatch.registers; left != 0u; left &= left - 1u) {
            let register_index = firstTrailingBit(left);
            if (dispatch.flags & IN_WORKING_SET) != 0u {
                registers[register_index * count + line] = whole[register_index * dispatch.count + position];
            } else {
                whole[register_index * dispatch.count + position] = registers[register_index * count + line];
            }
        }
    }
}
