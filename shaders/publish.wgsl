// Writes a chunk's latest values into the application's buffer, in the user's order and units.
// It is encoded apart from the solver's batches, so it reads no uniform record.

struct Term {
    place: u32,
    base: f32,
    factor: f32,
}

@group(0) @binding(1) var<storage, read> registers: array<f32>;
@group(0) @binding(2) var<storage, read> terms: array<Term>;
// Set with the final answer, which an encoder that is submitted late must not overwrite.
@group(0) @binding(3) var<storage, read> is_final: u32;
@group(0) @binding(4) var<storage, read_write> primal: array<f32>;

@compute @workgroup_size(WIDTH)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) grid: vec3<u32>,
) {
    let line = group_index(group, grid) * WIDTH + lane;
    let count = arrayLength(&terms);
    if line < count && is_final == 0u {
        let term = terms[line];
        if term.place < arrayLength(&primal) {
            let value = registers[CURRENT * count + line] - registers[LOW * count + line];
            primal[term.place] = term.base + term.factor * value;
        }
    }
}
