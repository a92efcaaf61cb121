// Prefixed to every stage. A stage defines `fn apply(line: u32)`.

@group(0) @binding(2) var<storage, read_write> products: array<f32>;
@group(0) @binding(3) var<storage, read> spill_starts: array<u32>;
@group(0) @binding(4) var<storage, read_write> signals: array<f32>;

const CURRENT = 0u;
const SCORE = 1u;

fn load(register_index: u32, line: u32) -> f32 {
    return registers[register_index * dispatch.count + line];
}

fn store(register_index: u32, line: u32, value: f32) {
    registers[register_index * dispatch.count + line] = value;
}

fn emit(line: u32, value: f32) {
    signals[dispatch.signal_offset + line] = value;
}

// The line's product. Its slots are cleared, because every shard of the matrix adds to them.
fn take_product(line: u32) -> f32 {
    var sum = products[line];
    products[line] = 0.0;
    if line < dispatch.spilled {
        for (var slot = spill_starts[line]; slot < spill_starts[line + 1u]; slot++) {
            sum += products[slot];
            products[slot] = 0.0;
        }
    }
    return sum;
}

// The grid has a second dimension only to pass the limit on the first.
@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) grid: vec3<u32>) {
    let line = id.y * grid.x * 256u + id.x;
    if line < dispatch.count {
        apply(line);
    }
}
