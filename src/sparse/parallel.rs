//! Loops that use the threads of the current pool where the work is large enough to gain.
//!
//! No result depends on the number of threads. Outside a pool, and in a browser, every loop runs on the caller's.
//!
//! Each task is handed to rayon as a `dyn` closure. Hundreds of loops would otherwise each compile a scheduler of their own.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::runtime::IS_BROWSER;

/// The least number of values or entries worth a task of their own.
pub(crate) const TASK_SIZE: usize = 1 << 15;
/// The most private copies of an output that [`accumulate`] is asked for.
const MOST_COPIES: usize = 16;

/// How many threads can share `work` values or entries.
pub(super) fn threads_for(work: usize) -> usize {
    if IS_BROWSER || work < 2 * TASK_SIZE || rayon::current_thread_index().is_none() {
        return 1;
    }
    rayon::current_num_threads().min(work / TASK_SIZE)
}

/// The value in `cell`, which `make` gives the first time.
///
/// `make` runs outside the cell's lock: a thread that waits in a parallel loop takes on other tasks,
/// and one of those may ask for the same cell.
pub(crate) fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

/// `total * part / parts`, whose product may not fit a `usize`.
pub(super) fn share(total: usize, part: usize, parts: usize) -> usize {
    (total as u128 * part as u128 / parts as u128) as usize
}

/// The `part`th of `parts` even runs of `0..len`.
pub(super) fn run_of(len: usize, part: usize, parts: usize) -> Range<usize> {
    share(len, part, parts)..share(len, part + 1, parts)
}

/// Splits off the first `len` of `values`, for a task to write.
pub(crate) fn take_front<'a, T>(values: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, rest) = std::mem::take(values).split_at_mut(len);
    *values = rest;
    front
}

/// Runs both, on two threads if a second is free.
pub(super) fn both<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    #[inline(never)]
    fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        rayon::join(first, second);
    }
    let ((mut first, mut a), (mut second, mut b)) = ((Some(first), None), (Some(second), None));
    join(&mut || a = first.take().map(|first| first()), &mut || b = second.take().map(|second| second()));
    a.zip(b).expect("each has run once")
}

/// The vector of `make(0..len)`, which in all reads `work` values or entries.
pub(crate) fn collect<T: Send>(len: usize, work: usize, make: impl Fn(usize) -> T + Sync) -> Vec<T> {
    collect_runs(len, work, |run| run.map(&make))
}

/// As [`collect`], from an iterator over the values in each run of places.
pub(super) fn collect_runs<T: Send, I: Iterator<Item = T>>(
    len: usize,
    work: usize,
    make: impl Fn(Range<usize>) -> I + Sync,
) -> Vec<T> {
    let mut values = Vec::with_capacity(len);
    for_runs(&mut values.spare_capacity_mut()[..len], work, |first, run: &mut [MaybeUninit<T>]| {
        let made = make(first..first + run.len());
        let written = run.iter_mut().zip(made).fold(0, |written, (place, value)| {
            place.write(value);
            written + 1
        });
        assert_eq!(written, run.len());
    });
    // Rayon's own `collect` would need a scheduler for each caller, which doubles the time of a build.
    // SAFETY: the runs make up the first `len` places, and each was written in full.
    unsafe { values.set_len(len) };
    values
}

/// Calls `visit(first place, run)` on runs that make up `values`; in all they read `work` values or entries.
pub(super) fn for_runs<T: Send>(values: &mut [T], work: usize, visit: impl Fn(usize, &mut [T]) + Sync) {
    fn halve<T: Send>(first: usize, run: &mut [T], leaf_len: usize, visit: &(dyn Fn(usize, &mut [T]) + Sync)) {
        if run.len() <= leaf_len {
            return visit(first, run);
        }
        let middle = run.len() / 2;
        let (left, right) = run.split_at_mut(middle);
        both(|| halve(first, left, leaf_len, visit), || halve(first + middle, right, leaf_len, visit));
    }
    let leaf_len = if threads_for(work) == 1 { values.len() } else { share(values.len(), TASK_SIZE, work).max(1) };
    halve(0, values, leaf_len, &visit);
}

/// Halves `range` down to runs of at most `leaf_len`, and joins their `leaf` values pairwise.
pub(super) fn reduce<T: Send>(
    range: Range<usize>,
    leaf_len: usize,
    leaf: &(dyn Fn(Range<usize>) -> T + Sync),
    join: &(dyn Fn(T, T) -> T + Sync),
) -> T {
    if range.len() <= leaf_len {
        return leaf(range);
    }
    let middle = range.start + range.len() / 2;
    let left = || reduce(range.start..middle, leaf_len, leaf, join);
    let right = || reduce(middle..range.end, leaf_len, leaf, join);
    let (left, right) = if threads_for(range.len()) == 1 { (left(), right()) } else { both(left, right) };
    join(left, right)
}

/// The first place in `0..len` where `test` holds.
pub(super) fn position(len: usize, test: impl Fn(usize) -> bool + Sync) -> Option<usize> {
    if threads_for(len) == 1 {
        return (0..len).position(test);
    }
    let search = |task: usize| (task * TASK_SIZE..len.min((task + 1) * TASK_SIZE)).find(|&at| test(at));
    // Most searches that succeed do so at once, and need wake no thread.
    search(0).or_else(|| first_found(1..len.div_ceil(TASK_SIZE), &search))
}

fn first_found(tasks: Range<usize>, search: &(dyn Fn(usize) -> Option<usize> + Sync)) -> Option<usize> {
    tasks.into_par_iter().find_map_first(search)
}

/// How many private copies of an output of `width` places `work` additions to it pay for.
/// Where their order cannot change the result, copies beyond the number of threads are left out.
pub(super) fn copies_for(work: usize, width: usize, order_matters: bool) -> usize {
    let copies = (work / width.saturating_mul(4).saturating_add(TASK_SIZE)).clamp(1, MOST_COPIES);
    if order_matters { copies } else { copies.min(threads_for(work)) }
}

/// Joins, in order and place by place, the vectors that `make` gives for `0..copies`.
pub(super) fn accumulate<T: Copy + Send + Sync>(
    copies: usize,
    make: impl Fn(usize) -> Vec<T> + Sync,
    join: impl Fn(T, T) -> T + Sync,
) -> Vec<T> {
    let mut others = collect(copies, copies * TASK_SIZE, make);
    let mut joined = others.remove(0);
    let work = joined.len() * others.len();
    for_runs(&mut joined, work, |first, run| {
        for other in &others {
            run.iter_mut().zip(&other[first..]).for_each(|(value, &other)| *value = join(*value, other));
        }
    });
    joined
}
