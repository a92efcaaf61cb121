//! Element-wise helpers and sums for dense vectors.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::parallel::{self, TASK_SIZE};
use crate::runtime::IS_BROWSER;

/// A bound on the relative error of [`sum_by`] over non-negative products, at any length.
pub(crate) const SUM_ERROR: f64 = 2e-14;

/// The least and the largest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent<T = f64> {
    pub least: T,
    pub most: T,
}

/// `max` without the handling of NaN that costs three more instructions; a NaN `b` is passed over.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// Joins the terms of `range` in four independent chains, which the processor can overlap.
#[inline(always)]
fn fold_lanes(range: Range<usize>, empty: f64, term: impl Fn(usize) -> f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let mut lanes = [empty; 4];
    if IS_BROWSER {
        // Five copies of each of a hundred terms would be 1% of the download.
        range.for_each(|at| lanes[at % 4] = join(lanes[at % 4], term(at)));
        return lanes.into_iter().fold(empty, join);
    }
    let whole = range.end - range.len() % 4;
    for at in (range.start..whole).step_by(4) {
        (0..4).for_each(|lane| lanes[lane] = join(lanes[lane], term(at + lane)));
    }
    (whole..range.end).map(term).chain(lanes).fold(empty, join)
}

/// The sum of `term(0..len)`, added pairwise so that the error hardly grows with the length.
pub(crate) fn sum_by(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    let add = |a, b| a + b;
    parallel::reduce(0..len, 256, &|run| fold_lanes(run, 0.0, &term, add), &add)
}

/// The largest of `term(0..len)`, or minus infinity.
pub(super) fn max_by(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    parallel::reduce(0..len, TASK_SIZE, &|run| fold_lanes(run, f64::NEG_INFINITY, &term, larger), &larger)
}

/// The extent of `values`; that of none runs from infinity down to minus infinity.
pub(crate) fn extent(values: &[f64]) -> Extent {
    // A run is short enough to be read from the cache the second time.
    let of_run = |run: Range<usize>| Extent {
        least: -fold_lanes(run.clone(), f64::NEG_INFINITY, |at| -values[at], larger),
        most: fold_lanes(run, f64::NEG_INFINITY, |at| values[at], larger),
    };
    let join = |a: Extent, b: Extent| Extent { least: a.least.min(b.least), most: a.most.max(b.most) };
    parallel::reduce(0..values.len(), 2048, &of_run, &join)
}

/// The vector of `make(0..len)`.
pub(crate) fn tabulate<T: Send>(len: usize, make: impl Fn(usize) -> T + Sync) -> Vec<T> {
    parallel::collect(len, len, make)
}

/// Replaces each value with `change(place, value)`.
pub(crate) fn update(values: &mut [f64], change: impl Fn(usize, f64) -> f64 + Sync) {
    parallel::for_runs(values, values.len(), |first, run| {
        (first..).zip(run).for_each(|(at, value)| *value = change(at, *value));
    });
}

pub(crate) fn map(values: &[f64], change: impl Fn(f64) -> f64 + Sync) -> Vec<f64> {
    zip_map(values, values, |value, _| change(value))
}

pub(crate) fn zip_map(left: &[f64], right: &[f64], join: impl Fn(f64, f64) -> f64 + Sync) -> Vec<f64> {
    let of_run = |run: Range<usize>| left[run.clone()].iter().zip(&right[run]).map(|(&l, &r)| join(l, r));
    parallel::collect_runs(left.len().min(right.len()), left.len(), of_run)
}

/// The positions at which `mask` holds.
pub(crate) fn places(mask: &[bool]) -> Vec<u32> {
    let mut places = vec![0; mask.len() + 1];
    let mut count = 0;
    for (at, &kept) in (0..).zip(mask) {
        places[count] = at;
        count += usize::from(kept);
    }
    places.truncate(count);
    places.shrink_to_fit();
    places
}

pub(crate) fn pick(values: &[f64], places: &[u32]) -> Vec<f64> {
    tabulate(places.len(), |nth| values[places[nth] as usize])
}

/// The inverse of [`pick`] at ascending `places`, with zeros elsewhere.
pub(crate) fn spread(values: &[f64], places: &[u32], len: usize) -> Vec<f64> {
    debug_assert!(places.is_sorted());
    let mut whole = vec![0.0; len];
    parallel::for_runs(&mut whole, places.len(), |first, run| {
        let [from, to] = [first, first + run.len()].map(|end| places.partition_point(|&at| (at as usize) < end));
        places[from..to].iter().zip(&values[from..]).for_each(|(&at, &value)| run[at as usize - first] = value);
    });
    whole
}

/// The vector that has `by_position[at]` at `order[at]`, and 0 where that is too short. `order` is a permutation.
pub(crate) fn unpermuted(order: &[u32], by_position: &[f32]) -> Vec<f64> {
    let values = tabulate(order.len(), |_| AtomicU64::new(0));
    let place = |run: Range<usize>| {
        for (&line, &value) in order[run.clone()].iter().zip(&by_position[run]) {
            values[line as usize].store(f64::from(value).to_bits(), Relaxed);
        }
    };
    parallel::reduce(0..order.len().min(by_position.len()), TASK_SIZE, &place, &|(), ()| ());
    values.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()
}
