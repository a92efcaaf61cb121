// AutoStep: the cover at a trial point, and whether the step to it broke the paper's (3.3).

struct Params {
    dead_zone: f32,
}

const COVER = 7u;

fn apply(col: u32) {
    let cover = min(take_product(col), MOST_PRODUCT) * load(INVERSE_GAIN, col);
    let before = load(COVER, col);
    let drift = load(DRIFT, col);
    let room = select(load(CEILING, col) - drift, drift - load(FLOOR, col), before > 1.0);
    let size = abs(before - 1.0);
    let moves = size > dispatch.params.dead_zone && room > 0.0;
    store(CURRENT, col, cover);
    store(SCORE, col, f32(moves && abs(cover - before) > 0.5 * size));
}
