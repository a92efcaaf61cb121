// Prefixed to every shader that runs over the lines of a chunk, which defines `Params`.

struct Dispatch {
    // Lines in this chunk; also the distance between its registers.
    count: u32,
    // Where the chunk's signals begin in their band.
    signal_offset: u32,
    // Lines below this are long enough to have partial products.
    spilled: u32,
    unused: u32,
    params: Params,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read_write> registers: array<f32>;
