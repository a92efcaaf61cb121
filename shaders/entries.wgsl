// A lane's part of a product by slices.

// A line's entries are in the order of their inputs, so a sweep over some rows of every slice reads
// only a part of those, which the cache may hold.
fn lane_product(slice: Slice, lane: u32) -> f32 {
    let depth = select(slice.depth, slice.live_depth, has(IN_WORKING_SET));
    var rows = vec2(0u, depth);
    if has(ADDS_CARRY | KEEPS_CARRY) && dispatch.sweeps > 1u {
        let share = depth * (dispatch.sweep + vec2(0u, 1u)) / dispatch.sweeps;
        rows = select(share, rows * u32(dispatch.sweep + 1u == dispatch.sweeps), slice.is_spill);
    }
    let first = slice.first_entry + lane;
    return sum_entries(first + rows.x * WIDTH, first + rows.y * WIDTH);
}
