//! Small problems on a GPU: the default method iterates on a [`Stack`] of them, so that they share each dispatch and
//! each round trip. The host then proves each on its own data, and finishes those that lag.

use std::sync::OnceLock;
use std::time::Duration;

use web_time::Instant;

use super::members::Members;
use crate::certificate::Certifier;
use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::problem::{Kind, Problem};
use crate::settings::{Backend, Method, Settings};
use crate::solution::{Solution, Witness};
use crate::solver::driver;
use crate::solver::job::{Job, Options};
use crate::sparse::{Pair, Side, Sides};
use crate::transform::{Block, Stack};

/// A stack has at most this many entries and lines, which fill any GPU.
const MOST_SIZE: usize = 1 << 24;
/// A problem with this share of that gains little from company, and would lose its presolve and its Newton steps.
const LARGE_SHARE: usize = 8;
/// A stack takes this many times the memory of its problems.
const MEMORY_FACTOR: f64 = 2.0;

/// How far a stack is solved.
struct Goal {
    /// As a share of the user's. The stack's gap is the mean of its blocks'.
    gap: f64,
    /// At least this gap and this tolerance.
    least: (f64, f64),
    iterations: u64,
}

/// Pivots finish a tiny problem from a rough point.
const BEFORE_PIVOTS: Goal = Goal { gap: 1.0, least: (1e-3, 1e-3), iterations: 128 };
/// Any other should need only its proof. Those that are not done by then are better off alone.
const BEFORE_PROOFS: Goal = Goal { gap: 0.5, least: (0.0, 0.0), iterations: 2000 };
/// A stack without an optimum is solved again without the blocks that show it, this many times in all.
const TRIES: usize = 3;
/// The host's Newton steps would take the whole stack at once, so the method is told that the device is far quicker.
const SPEED: f64 = 1e9;

const GPU_LEADS: &str = "stacks of problems on the GPU were timed against the CPU";

pub(super) fn size(problem: &Problem) -> usize {
    problem.nonzeros() + problem.rows() + problem.cols()
}

pub(super) fn is_stackable(members: &Members, nth: usize) -> bool {
    let problem = &members.problems[nth];
    members.settings().method == Method::Auto
        && problem.kind != Kind::Siting
        && size(problem) <= MOST_SIZE / LARGE_SHARE
}

/// Solves these members on the GPU. The stacks get no more than so much `time`. Returns the fault of a device that
/// [`Backend::Auto`] has done without.
pub(super) async fn solve(members: &Members<'_>, some: &[usize], time: Option<Duration>) -> Option<Error> {
    let deadline = time.and_then(|time| Instant::now().checked_add(time));
    let (small, alone): (Vec<_>, Vec<_>) = some.iter().partition(|&&nth| is_stackable(members, nth));
    let (mut rest, mut fault) = (&small[..], None);
    while !rest.is_empty() {
        let (group, later) = rest.split_at(group_len(members, rest));
        if group.len() == 1 {
            members.in_turn(group).await;
        } else {
            fault = fault.or(solve_group(members, group, deadline).await);
        }
        rest = later;
    }
    members.in_turn(&alone).await;
    fault
}

/// How many of the first members fit in one stack, and at least 1.
fn group_len(members: &Members, some: &[usize]) -> usize {
    let problems = || some.iter().map(|&nth| &members.problems[nth]);
    let memory = |problem: &Problem| Memory::beside(&problem.matrix, members.settings().max_memory);
    let mut room = (MOST_SIZE as f64, problems().next().map_or(0, |first| memory(first).granted(usize::MAX)) as f64);
    let fits = |problem: &&Problem| {
        room = (room.0 - size(problem) as f64, room.1 - MEMORY_FACTOR * memory(problem).held());
        room.0 >= 0.0 && room.1 >= 0.0
    };
    problems().take_while(fits).count().max(1)
}

/// A member that is ready to be stacked, with its start there.
struct Part {
    nth: usize,
    block: Block,
    start: Option<Pair>,
}

impl Part {
    /// It is `None` for one that the host settles at a glance.
    fn new(members: &Members, nth: usize) -> Option<Self> {
        let options = members.stop().is_none().then(|| members.options_of(nth).ok())??;
        let problem = &members.problems[nth];
        let block = Block::new(&Problem { matrix: problem.matrix.metered(&members.meter), ..problem.clone() })?;
        let lp = block.lp();
        (!lp.is_mixed() || Certifier::new(lp, lp.rounding()).refute_a_row().is_none()).then_some(())?;
        let given = |side: Side, start: Option<Vec<f64>>| start.unwrap_or_else(|| vec![0.0; problem.matrix.len(side)]);
        let start = options.is_warm().then(|| {
            block.project(Sides {
                rows: given(Side::Rows, options.start_dual),
                cols: given(Side::Cols, options.start_primal),
            })
        });
        Some(Self { nth, block, start })
    }
}

/// Makes a stack of each kind.
async fn solve_group(members: &Members<'_>, group: &[usize], deadline: Option<Instant>) -> Option<Error> {
    let parts: Vec<_> = group.iter().map(|_| OnceLock::new()).collect();
    members.side_by_side(group.len(), || false, async |at| _ = parts[at].set(Part::new(members, group[at]))).await;
    let part = |at: usize| parts[at].get().and_then(Option::as_ref);
    let mut left_out: Vec<usize> = (0..group.len()).filter(|&at| part(at).is_none()).map(|at| group[at]).collect();
    let mut fault = None;
    for kind in [Kind::Packing, Kind::Covering, Kind::Mixed, Kind::General] {
        let mut alike: Vec<&Part> =
            (0..group.len()).filter_map(part).filter(|part| part.block.kind() == kind).collect();
        if fault.is_none() {
            fault = solve_alike(members, &mut alike, &mut left_out, deadline).await.err();
        }
        match fault.as_ref().filter(|_| members.settings().backend == Backend::Gpu) {
            Some(fault) => alike.iter().for_each(|part| members.finish(part.nth, Err(fault.clone()))),
            None => left_out.extend(alike.iter().map(|part| part.nth)),
        }
    }
    members.on_host(&left_out, || false).await;
    fault
}

/// Takes the parts that it solves out of the list, and moves those that spoil the stack to `left_out`.
async fn solve_alike(
    members: &Members<'_>,
    parts: &mut Vec<&Part>,
    left_out: &mut Vec<usize>,
    deadline: Option<Instant>,
) -> Result<()> {
    for _ in 0..TRIES {
        if parts.is_empty() || members.stop().is_some() {
            break;
        }
        let stack = Stack::new(&parts.iter().map(|part| &part.block).collect::<Vec<_>>());
        let mut solution = match members.counted(job(members, parts, &stack, deadline), iterate).await {
            Ok(solution) => solution,
            // Its best pair is of no problem that the user knows.
            Err(Error::Device { message, .. }) => return Err(Error::device(message)),
            Err(_) => break,
        };
        if solution.has_answer() {
            let gains = stack.problem.convert_dual(std::mem::take(&mut solution.dual));
            let point = Sides { rows: gains, cols: std::mem::take(&mut solution.primal) };
            solution.backend_reason = (members.settings().backend == Backend::Auto).then(|| GPU_LEADS.into());
            let finish = async |at: usize| {
                members.solve_after(parts[at].nth, parts[at].block.restore(stack.part(&point, at)), &solution).await;
            };
            members.side_by_side(parts.len(), || false, finish).await;
            parts.clear();
        } else {
            let mut blamed = blamed(&stack, &solution, parts.len()).into_iter();
            left_out.extend(parts.extract_if(.., |_| blamed.next() == Some(true)).map(|part| part.nth));
        }
    }
    Ok(())
}

fn job(members: &Members, parts: &[&Part], stack: &Stack, deadline: Option<Instant>) -> Job {
    let given = members.settings();
    let goal = if parts.iter().all(|part| members.is_tiny(part.nth)) { BEFORE_PIVOTS } else { BEFORE_PROOFS };
    let settings = Settings {
        eps: (goal.gap * given.eps).max(goal.least.0),
        tolerance: given.tolerance.max(goal.least.1),
        max_iterations: Some(goal.iterations.min(given.max_iterations.unwrap_or(u64::MAX))),
        time_limit: deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
        backend: Backend::Gpu,
        presolve: false,
        vertex: Some(false),
        abs_gap: None,
        integer: false,
        ranges: false,
        snapshot_interval: None,
        ..given.clone()
    };
    let start = |side: Side| {
        let each: Option<Vec<&[f64]>> = parts.iter().map(|part| Some(&part.start.as_ref()?[side][..])).collect();
        each.map(|each| each.concat())
    };
    let start_dual = start(Side::Rows).map(|gains| stack.problem.convert_dual(gains));
    // Asked for a device under other settings, the context would open it again.
    let context = &members.options.context;
    let context = context.open_gpu(given).map_or_else(|| context.clone(), |gpu| context.on(gpu));
    let options = Options { settings, context, start_primal: start(Side::Cols), start_dual, ..members.options.clone() };
    members.within(&stack.problem, options)
}

async fn iterate(job: Job) -> Result<Solution> {
    let mut engine = driver::open(&job).await?;
    engine.placement.state().speed = SPEED;
    driver::solve_on(&job, &mut engine).await
}

/// For each block, whether it has a part in the proof that the stack has no optimum.
fn blamed(stack: &Stack, solution: &Solution, blocks: usize) -> Vec<bool> {
    let witnesses = solution.witnesses.iter().filter_map(|witness| match *witness {
        Witness::Row(row) => Some((Side::Rows, row)),
        Witness::Column(col) => Some((Side::Cols, col)),
        _ => None,
    });
    let rows = solution.conflict.iter().map(|line| (Side::Rows, line.0));
    let mut is_blamed = vec![false; blocks];
    for (side, at) in witnesses.chain(rows).chain(solution.ray.iter().map(|line| (Side::Cols, line.0))) {
        is_blamed[stack.owner(side, at)] = true;
    }
    is_blamed
}
