// Joins the parts of each line into its first lane by shuffles. A barrier is needed only for a line
// that is wider than a subgroup, which in a workgroup of several slices any may be.
//
// `LEAST_SUBGROUP_SIZE` is the least that the adapter claims or `shuffles.wgsl` finds, because some
// drivers report a size larger than the one they run.

var<workgroup> parts: array<f32, LANES>;

fn join_lanes(lanes: u32, lane: u32, part: f32) -> f32 {
    let near = min(lanes, LEAST_SUBGROUP_SIZE);
    var product = part;
    for (var apart = 1u; apart < near; apart *= 2u) {
        product = join(product, subgroupShuffleXor(product, apart));
    }
    if has(JOINS_SUBGROUPS) {
        parts[lane] = product;
        workgroupBarrier();
        if (lane & (lanes - 1u)) == 0u {
            for (var other = near; other < lanes; other += near) {
                product = join(product, parts[lane + other]);
            }
        }
    }
    return product;
}
