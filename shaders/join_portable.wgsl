// Joins the parts of each line into its first lane, through workgroup memory.
//
// No barrier depends on the slice: FXC, which DX12 may fall back to, cannot see that it is uniform.

var<workgroup> parts: array<f32, LANES>;

fn join_lanes(lanes: u32, lane: u32, part: f32) -> f32 {
    let near = min(lanes, 8u);
    var product = part;
    parts[lane] = part;
    workgroupBarrier();
    if (lane & (near - 1u)) == 0u {
        for (var other = 1u; other < near; other++) {
            product = join(product, parts[lane + other]);
        }
        parts[lane] = product;
    }
    workgroupBarrier();
    if (lane & (lanes - 1u)) == 0u {
        for (var other = 8u; other < lanes; other += 8u) {
            product = join(product, parts[lane + other]);
        }
    }
    return product;
}
