// What a live session's status buffer holds. The Rust struct of this name explains each field.
struct LiveStatus {
    rows: u32,
    cols: u32,
    state: u32,
    frame: u32,
    objective: f32,
    lower_bound: f32,
    upper_bound: f32,
    gap: f32,
    whole_state: u32,
    whole_frame: u32,
    whole_objective: f32,
    whole_gap: f32,
}

const UNKNOWN = 0u;
const OPEN = 1u;
const SOLVED = 2u;
const INFEASIBLE = 3u;
const UNBOUNDED = 4u;
