// The loop of `entries.wgsl` on a GPU.

fn sum_entries(first: u32, end: u32) -> f32 {
    // An entry past the end, or outside the working set, reads the zero that the inputs begin with.
    let dead = select(0u, DEAD, has(IN_WORKING_SET));
    var product = 0.0;
    for (var entry = first; entry < end; entry += 4u * WIDTH) {
        let wanted = entry + FOUR * WIDTH;
        let at = select(vec4(entry), wanted, wanted < vec4(end));
        let index = indices_at(at);
        let source = select(vec4(0u), index & vec4(~DEAD), (wanted == at) & ((index & vec4(dead)) == vec4(0u)));
        if has(USES_ENTRIES) {
            product = join_four(product, values_at(at) * inputs_at(source));
        } else {
            product = join_four(product, inputs_at(source));
        }
    }
    return product;
}
