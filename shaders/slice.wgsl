// A table of entries with a column for each lane, for WIDTH lanes of a workgroup. It is stored as a
// vector, which is one load rather than four.

struct Slice {
    first_entry: u32,
    // Rows of the table. By diagonals, the words from one line's spills to the next line's.
    depth: u32,
    // The rows that hold all entries of the working set.
    live_depth: u32,
    // The logarithm of the lanes for each line.
    lane_bits: u32,
    // Whether this is one of several slices of its lines.
    is_spill: bool,
    first_line: u32,
    // Where its result goes in the scratch buffer: its first line's spill, or else its totals.
    slot: u32,
}

// Added to the index of an entry that is outside the working set.
const DEAD = 0x80000000u;
const DEPTH_BITS = 20u;
const LIVE_DEPTH_BITS = 8u;

fn unpack_slice(words: vec4<u32>) -> Slice {
    let shape = words.y >> (DEPTH_BITS + LIVE_DEPTH_BITS);
    let live_depth = extractBits(words.y, DEPTH_BITS, LIVE_DEPTH_BITS);
    return Slice(words.x, extractBits(words.y, 0u, DEPTH_BITS), live_depth, shape & 7u, shape > 7u, words.z, words.w);
}
