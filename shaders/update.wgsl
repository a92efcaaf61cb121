// The thresholded multiplicative update of x = base * exp(drift), from the feedback A'y - 1.

struct Params {
    rule: u32,
    dead_zone: f32,
    step: f32,
    momentum: f32,
}

const LEAD = 7u;

fn apply(col: u32) {
    let inverse_gain = load(INVERSE_GAIN, col);
    let cover = min(take_product(col), MOST_PRODUCT) * inverse_gain;
    let push = push_of(cover);
    let before = load(DRIFT, col);
    let ceiling = load(CEILING, col);
    let free = before + load(LEAD, col) - dispatch.params.step * push;
    let drift = min(max(free, load(FLOOR, col)), ceiling);
    let motion = drift - before;
    let lead = min(select(dispatch.params.momentum * motion, 0.0, push * motion > 0.0), ceiling - drift);
    let unsettled = load(CURRENT, col) / inverse_gain * min(abs(cover - 1.0), MOST_PRODUCT);
    let x = load(BASE, col) * exp(clamp(drift + lead, -80.0, 80.0));
    store(SCORE, col, select(unsettled, 0.0, free > drift));
    store(DRIFT, col, drift);
    store(LEAD, col, lead);
    store(CURRENT, col, x);
    emit(col, x);
}
