// A line's lanes take turns at the diagonals of its group of 16. Neighbouring lines read neighbouring
// inputs and the same words of a stencil, which many groups share and the cache therefore holds.
fn diagonal_product(slice: Slice, lane: u32, line: u32) -> f32 {
    let group = slice.first_entry + 4u * ((line - slice.first_line) / 16u);
    let stencil = indices[group];
    let depth = indices[group + 1u];
    let first_varied = vec4(indices[group + 2u]);
    let first_value = indices[group + 3u] + line % 16u;
    let lanes = 1u << slice.lane_bits;
    var product = 0.0;
    for (var first = lane & (lanes - 1u); first < depth; first += 4u * lanes) {
        let wanted = first + FOUR * lanes;
        let nth = min(wanted, vec4(depth - 1u));
        let diagonal = stencil + 3u * nth;
        let has_entry = (indices_at(diagonal + 1u) & vec4(1u << (line % 16u))) != vec4(0u);
        // A negative offset wraps round. An absent entry reads the zero that the inputs begin with, since a branch would wait.
        let source = select(vec4(0u), dispatch.signal_offset + line + indices_at(diagonal), has_entry);
        var four = inputs_at(select(vec4(0u), source, nth == wanted));
        if has(USES_ENTRIES) {
            let is_varied = nth >= first_varied;
            let varied = values_at(select(vec4(0u), first_value + 16u * (nth - first_varied), is_varied));
            four *= select(bitcast<vec4<f32>>(indices_at(diagonal + 2u)), varied, is_varied);
        }
        product = join_four(product, four);
    }
    return product;
}
