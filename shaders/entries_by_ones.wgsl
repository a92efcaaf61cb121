// The loop of `entries.wgsl` on a software driver, which has no waits to overlap.

fn sum_entries(first: u32, end: u32) -> f32 {
    var product = 0.0;
    for (var entry = first; entry < end; entry += WIDTH) {
        var term = inputs[indices[entry] & ~DEAD];
        if has(USES_ENTRIES) {
            term *= values[entry];
        }
        product = join(product, term);
    }
    return product;
}
