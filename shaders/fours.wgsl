// A lane asks for four terms before it uses one, so that their waits for memory overlap.

const FOUR = vec4(0u, 1u, 2u, 3u);

fn indices_at(at: vec4<u32>) -> vec4<u32> {
    return vec4(indices[at.x], indices[at.y], indices[at.z], indices[at.w]);
}

fn values_at(at: vec4<u32>) -> vec4<f32> {
    return vec4(values[at.x], values[at.y], values[at.z], values[at.w]);
}

fn inputs_at(at: vec4<u32>) -> vec4<f32> {
    return vec4(inputs[at.x], inputs[at.y], inputs[at.z], inputs[at.w]);
}

fn join_four(product: f32, four: vec4<f32>) -> f32 {
    return join(join(join(join(product, four.x), four.y), four.z), four.w);
}
