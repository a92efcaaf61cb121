// Joins the slices of a long line within the dispatch that multiplies them, up a tree of nodes in
// `scratch`. Each slice leaves its part in a node, and the last to arrive there takes all parts
// in their order, so the sum does not depend on who that is. Nobody waits.

// A node has a count of arrivals, the number that it expects, the word of its parent that takes its
// sum or 0 at the root, and the slot of its line's totals. Its parts come last, and are zero if unused.
const NODE_WORDS = 16u;
const NODE_PARTS = 12u;

// Says whether `part` has become the line's whole product.
fn join_spills(slice: Slice, line: u32, part: ptr<function, f32>, totals_slot: ptr<function, u32>) -> bool {
    var slot = slice.slot + (line - slice.first_line) * slice.depth;
    while slot != 0u {
        let node = slot - slot % NODE_WORDS;
        // WGSL has no fence between workgroups. The count is made to depend on the exchange, which
        // must therefore have ended first.
        let one = 1u + (atomicExchange(&scratch[slot], bitcast<u32>(*part)) & dispatch.zero);
        if atomicAdd(&scratch[node], one) + 1u != atomicLoad(&scratch[node + 1u]) {
            return false;
        }
        atomicStore(&scratch[node], 0u);
        var sum = 0.0;
        for (var at = node + NODE_WORDS - NODE_PARTS; at < node + NODE_WORDS; at += 4u) {
            // Only a read that may also write is sure to pass by this core's cache.
            let four = bitcast<vec4<f32>>(vec4(
                atomicOr(&scratch[at], dispatch.zero),
                atomicOr(&scratch[at + 1u], dispatch.zero),
                atomicOr(&scratch[at + 2u], dispatch.zero),
                atomicOr(&scratch[at + 3u], dispatch.zero),
            ));
            sum = join(join(join(join(sum, four.x), four.y), four.z), four.w);
        }
        *part = sum;
        slot = atomicLoad(&scratch[node + 2u]);
        *totals_slot = atomicLoad(&scratch[node + 3u]);
    }
    return true;
}
