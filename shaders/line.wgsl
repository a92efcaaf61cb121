// What a stage sees of its line. The stages in `src/backend/stage/` are traced into `preload` and `apply`,
// of which `traced/paper.wgsl` shows two. The host also adds the constants that are not declared here,
// and `partial_totals.wgsl` if a stage has totals.

@group(0) @binding(1) var<storage, read_write> registers: array<f32>;
@group(0) @binding(6) var<storage, read_write> signals: array<f32>;
// Each slice's totals, the products so far of a matrix in several bands or sweeps, and the spills.
@group(0) @binding(7) var<storage, read_write> scratch: array<atomic<u32>>;
// The buffer that `total.wgsl` writes. Its third and fourth are the totals that each side has kept.
@group(0) @binding(8) var<uniform> results: array<vec4<f32>, 4>;

const LANES = SLICES * WIDTH;

// This lane's terms of the stage's totals.
var<private> terms: vec4<f32>;

fn has(flag: u32) -> bool {
    return ((FIXED_FLAGS | (dispatch.flags & FREE_FLAGS)) & flag) != 0u;
}

fn load(register_index: u32, line: u32) -> f32 {
    return registers[register_index * dispatch.count + line];
}

fn store(register_index: u32, line: u32, value: f32) {
    registers[register_index * dispatch.count + line] = value;
}

fn emit(line: u32, value: f32) {
    signals[dispatch.signal_offset + line] = value;
}

fn finish_line(line: u32, is_frozen: bool, product: f32) {
    if is_frozen {
        emit(line, 0.0);
    } else {
        apply(line, product);
        if HAS_TOTALS && load(COPY, line) > 0.0 {
            terms = vec4(0.0);
        }
    }
}
