// An iteration of Allen-Zhu and Orecchia's PosLPSolver, as `--method paper` compiles it into `../product.wgsl`,
// which computes each line's `product` and has `load`, `store` and `emit`.
//
// The functions are traced from `src/backend/stage/penalty.rs` and `update.rs`, so edit those. A test fails when
// this file falls behind them, and says how to renew it.

// The penalty of (2.2), on each row: y = exp((Ax / b - 1) / mu). Here `product` is the load Ax.
//
// MULTIPLIER is 0 in the paper. HIGHEST bounds y where its row may be violated at a price. TALLY sums y over the
// iterations, for the covering vector.
fn run_penalty(line: u32, product: f32) {
    const INVERSE_CAPACITY = 18u;
    const MULTIPLIER = 17u;
    const HIGHEST = 16u;
    const PENALTY = 12u;
    const CURRENT = 14u;
    const TALLY = 19u;
    let inverse_mu = dispatch.parameters[0][0];
    let unit = dispatch.parameters[0][1];
    let inverse_capacity = load(INVERSE_CAPACITY, line);
    let overload = product * inverse_capacity - 1.0f;
    let log_y = min(load(MULTIPLIER, line) + overload * inverse_mu, 30.0f);
    let free_y = select(0.0f, exp(clamp(log_y, -80.0, 80.0)), log_y > -60.0f);
    let y = min(free_y, load(HIGHEST, line));
    store(PENALTY, line, y);
    store(CURRENT, line, min(y * inverse_capacity * unit, 1e30f));
    emit(line, y * inverse_capacity);
    store(TALLY, line, load(TALLY, line) + y);
}

// The feedback and the thresholded update, on each column: v = A'y / c - 1, and x *= exp(-step * T(v)), where T(v) is
// 0 for |v| <= eps and min(v, 1) otherwise. Here `product` is the cover A'y, `dead_zone` is eps, and `push` is T(v).
//
// x is held as START * exp(DRIFT), since f32 would lose the paper's tiny steps in x itself. The paper has no momentum,
// so there `lead` is 0.
fn run_update(line: u32, product: f32) {
    const INVERSE_COST = 18u;
    const START = 12u;
    const DRIFT = 17u;
    const LEAD = 10u;
    const FLOOR = 19u;
    const CEILING = 16u;
    const CURRENT = 14u;
    let cover = min(product, 1000000000000000.0f) * load(INVERSE_COST, line);
    let feedback = cover - 1.0f;
    let dead_zone = dispatch.parameters[0][0];
    let push = select(0.0f, min(feedback, 1.0f), abs(feedback) > dead_zone);
    let step_size = dispatch.parameters[0][1];
    let before = load(DRIFT, line);
    let ceiling = load(CEILING, line);
    let drift = min(max(before + load(LEAD, line) - step_size * push, load(FLOOR, line)), ceiling);
    let motion = drift - before;
    let momentum = dispatch.parameters[0][2];
    let lead = min(select(momentum * motion, 0.0f, push * motion > 0.0f), ceiling - drift);
    let x = load(START, line) * exp(clamp(drift + lead, -80.0, 80.0));
    store(DRIFT, line, drift);
    store(LEAD, line, lead);
    store(CURRENT, line, x);
    emit(line, x);
}
