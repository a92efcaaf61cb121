// AutoStep: tries a multiplicative step from the accepted point, or accepts it.

struct Params {
    rule: u32,
    dead_zone: f32,
    step: f32,
    accept: u32,
}

const COVER = 7u;

fn apply(col: u32) {
    let free = load(DRIFT, col) - dispatch.params.step * push_of(load(COVER, col));
    let drift = min(max(free, load(FLOOR, col)), load(CEILING, col));
    if dispatch.params.accept != 0u {
        store(DRIFT, col, drift);
        store(COVER, col, load(CURRENT, col));
    }
    emit(col, load(BASE, col) * exp(clamp(drift, -80.0, 80.0)));
}
