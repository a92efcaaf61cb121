// The uniform record of one dispatch, and the numbers that host and shaders share. It is prefixed
// to every shader.

struct Dispatch {
    // Lines in the chunk, which is also the distance between its registers.
    count: u32,
    // Where the chunk's signals begin in their band.
    signal_offset: u32,
    // Where the products of earlier bands begin in the scratch buffer.
    first_carry: u32,
    flags: u32,
    // Which of the shader's stages to run.
    stage: u32,
    // A bit for each total that is a maximum.
    max_totals: u32,
    // How many partial totals `total.wgsl` joins.
    partials: u32,
    // Where it, or `compact.wgsl`, puts its result.
    result: u32,
    // A product may take each slice in several sweeps, of which this is one.
    sweep: u32,
    sweeps: u32,
    // A bit for each register that `transfer.wgsl` copies.
    registers: u32,
    // No compiler can know that it is.
    zero: u32,
    parameters: array<vec4<f32>, 2>,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;

const WIDTH = 64u;

const FROZEN = 5u;
const COPY = 7u;
const PRODUCT = 8u;
const CURRENT = 14u;
const LOW = 15u;

// Frozen lines are skipped.
const IN_WORKING_SET = 1u;
// The product is a maximum, not a sum.
const TAKES_MAX = 2u;
// Each signal is multiplied by its entry.
const USES_ENTRIES = 4u;
// There is nothing to multiply.
const WITHOUT_ENTRIES = 8u;
// Some line has more than one slice.
const JOINS_SPILLS = 16u;
// An earlier band or sweep has left a part of each product, or an earlier chunk a part of the totals,
const ADDS_CARRY = 32u;
// and a later one will finish it.
const KEEPS_CARRY = 64u;
const WRITES_TOTALS = 128u;
// Some line has more than one lane.
const JOINS_LANES = 256u;
// The entries are stored by diagonals.
const BY_DIAGONALS = 512u;
// The sum drops the signs of its terms.
const TAKES_SIZES = 1024u;
// Some line has more lanes than a subgroup.
const JOINS_SUBGROUPS = 2048u;

// A grid has a second dimension only to pass the limit on the first.
fn group_index(group: vec3<u32>, grid: vec3<u32>) -> u32 {
    return group.y * grid.x + group.x;
}

fn join_totals(a: vec4<f32>, b: vec4<f32>) -> vec4<f32> {
    return select(a + b, max(a, b), (vec4(dispatch.max_totals) & vec4(1u, 2u, 4u, 8u)) != vec4(0u));
}
