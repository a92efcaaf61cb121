// Finds over how many neighbouring lanes of a workgroup each lane can shuffle.

@group(0) @binding(1) var<storage, read_write> widths: array<f32>;

@compute @workgroup_size(WIDTH)
fn main(@builtin(local_invocation_index) lane: u32) {
    var width = 1u;
    for (var apart = 1u; apart < WIDTH; apart *= 2u) {
        let reaches = subgroupShuffleXor(lane, apart) == (lane ^ apart);
        width = select(width, 2u * apart, reaches && width == apart);
    }
    widths[lane] = f32(width);
}
