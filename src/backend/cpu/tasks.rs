//! Cuts the groups of a side into tasks by their work, which is counted in rows of a slice.

/// What updating a group's registers costs.
pub(super) const GROUP_COST: usize = 3;
/// The work below which another thread costs more than it saves.
const TASK_COST: usize = 900;
/// Beyond this many tasks, they first grow to this many times that work.
const FEW_TASKS: usize = 8;
const LARGE_TASK: usize = 4;
/// The most tasks of a pass: a few for each thread of a large machine.
const MOST_TASKS: usize = 512;

/// Given each group's cost, the first group of each task, and one past the last.
pub(super) fn starts(costs: impl ExactSizeIterator<Item = usize> + Clone) -> Vec<usize> {
    let (groups, whole): (usize, usize) = (costs.len(), costs.clone().sum());
    let tasks = (whole / TASK_COST + 1).min((whole / (LARGE_TASK * TASK_COST)).max(FEW_TASKS));
    let task_cost = whole.div_ceil(tasks.next_power_of_two().min(MOST_TASKS));
    let (mut starts, mut before) = (vec![0], 0);
    for (group, cost) in costs.enumerate() {
        if before >= task_cost * starts.len() {
            starts.push(group);
        }
        before += cost;
    }
    starts.push(groups);
    starts
}
