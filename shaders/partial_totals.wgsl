// Joins the terms of a slice's lines, and leaves them for `total.wgsl`.

var<workgroup> totals: array<vec4<f32>, LANES>;

fn write_terms(slot: u32) {
    let bits = bitcast<vec4<u32>>(terms);
    atomicStore(&scratch[slot], bits.x);
    atomicStore(&scratch[slot + 1u], bits.y);
    atomicStore(&scratch[slot + 2u], bits.z);
    atomicStore(&scratch[slot + 3u], bits.w);
}

// Two levels of eight keep the serial part short with two barriers rather than six.
fn write_totals(place: u32, slot: u32, has_slot: bool) {
    totals[place] = terms;
    workgroupBarrier();
    if place % 8u == 0u {
        for (var other = 1u; other < 8u; other++) {
            terms = join_totals(terms, totals[place + other]);
        }
        totals[place] = terms;
    }
    workgroupBarrier();
    if place % WIDTH == 0u && has_slot {
        for (var other = 8u; other < WIDTH; other += 8u) {
            terms = join_totals(terms, totals[place + other]);
        }
        write_terms(slot);
    }
}
