//! One f64 pass over a matrix: a gather along its lines, or a scatter across them.
//!
//! A sum is cut by size and never by thread count, so rounding does not depend on threads.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::scatter::{LEAD, Scatter};
use super::{Csr, parallel};
use crate::meter::Meter;
use crate::simd::{prefetch, with_best_simd};

/// Inputs that fit a core's own cache.
const CACHED_INPUTS: usize = 1 << 16;
const SHORT_LINE: usize = 16;

/// Each output is the `join`, from 0, of `term(entry, input)` over its entries.
pub(super) struct Fold<'a, T, J> {
    pub term: T,
    pub join: J,
    pub meter: &'a Meter,
}

impl<T, J> Fold<'_, T, J>
where
    T: Fn(f64, f64) -> f64 + Sync,
    J: Fn(f64, f64) -> f64 + Sync,
{
    /// An output for each line. It may be left at 0 where `wanted` is 0.
    pub fn gather(&self, csr: &Csr, input: &[f64], wanted: Option<&[f64]>) -> Vec<f64> {
        let work = csr.nonzeros() + csr.lines();
        if let Some(pairs) = csr.unit_pairs() {
            let term = |index: u32| (self.term)(1.0, input[index as usize]);
            let of_line = |line: usize| pairs[line].into_iter().map(term).fold(0.0, &self.join);
            self.meter.count_entries(csr.nonzeros() as u64);
            return parallel::collect(pairs.len(), work, of_line);
        }
        if let Some(values) = csr.values().filter(|_| csr.is_full()) {
            let of_line = |line: usize| {
                with_best_simd(
                    #[inline(always)]
                    || self.fold_full_line(&values[csr.range(line)], input),
                )
            };
            self.meter.count_entries(csr.nonzeros() as u64);
            return parallel::collect(csr.lines(), work, of_line);
        }
        let mut output = vec![0.0; csr.lines()];
        // The branches between short lines would keep the cache misses of their inputs from overlapping.
        let fetches_ahead =
            wanted.is_none() && input.len() > CACHED_INPUTS && csr.nonzeros() < SHORT_LINE * csr.lines();
        let indices = csr.all_indices();
        parallel::for_runs(&mut output, work, |first, output| {
            if !fetches_ahead {
                return self.gather_run(csr, |at| input[indices[at] as usize], wanted, first, output);
            }
            let input_at = |at: usize| {
                prefetch(input, indices[(at + LEAD).min(indices.len() - 1)] as usize);
                input[indices[at] as usize]
            };
            self.gather_run(csr, input_at, None, first, output);
        });
        output
    }

    /// A line without gaps needs no indices, so the loop can use SIMD.
    #[inline(always)]
    fn fold_full_line(&self, entries: &[f64], input: &[f64]) -> f64 {
        let ((entries, last_entries), (input, last_input)) =
            (entries.as_chunks::<8>(), input[..entries.len()].as_chunks::<8>());
        let mut lanes = [0.0; 8];
        for (entries, input) in entries.iter().zip(input) {
            (0..8).for_each(|lane| lanes[lane] = (self.join)(lanes[lane], (self.term)(entries[lane], input[lane])));
        }
        let rest = last_entries.iter().zip(last_input).map(|(&entry, &value)| (self.term)(entry, value));
        rest.chain(lanes).fold(0.0, &self.join)
    }

    /// `input_at` gives the input of the entry at each place.
    fn gather_run(
        &self,
        csr: &Csr,
        input_at: impl Fn(usize) -> f64,
        wanted: Option<&[f64]>,
        first: usize,
        output: &mut [f64],
    ) {
        match csr.values() {
            None => self.gather_lines(csr, input_at, wanted, first, output, |_| 1.0),
            Some(values) => self.gather_lines(csr, input_at, wanted, first, output, |at| values[at]),
        }
    }

    fn gather_lines(
        &self,
        csr: &Csr,
        input_at: impl Fn(usize) -> f64,
        wanted: Option<&[f64]>,
        first: usize,
        output: &mut [f64],
        entry: impl Fn(usize) -> f64,
    ) {
        let (Self { term, join, meter }, mut entries) = (self, 0);
        let term_at = |at: usize| term(entry(at), input_at(at));
        for (line, (output, ends)) in (first..).zip(output.iter_mut().zip(csr.starts()[first..].windows(2))) {
            let (mut at, end) = (ends[0], ends[1]);
            if at == end || wanted.is_some_and(|wanted| wanted[line] == 0.0) {
                continue;
            }
            entries += end - at;
            // Four at a time, with the last four masked rather than counted out: short lines then
            // all take the same branches, and no chain of joins is long.
            let mut lanes = [0.0; 4];
            while at + 4 < end {
                (0..4).for_each(|lane| lanes[lane] = join(lanes[lane], term_at(at + lane)));
                at += 4;
            }
            for (lane, joined) in lanes.iter_mut().enumerate() {
                let term = term_at((at + lane).min(end - 1)).to_bits();
                *joined = join(*joined, f64::from_bits(select_unpredictable(at + lane < end, term, 0)));
            }
            *output = join(join(lanes[0], lanes[1]), join(lanes[2], lanes[3]));
        }
        meter.count_entries(entries as u64);
    }

    /// An output for each index, from `input(line)`. `rounds` says whether the join does.
    pub fn scatter(&self, csr: &Csr, input: impl Fn(usize) -> f64 + Sync, rounds: bool) -> Vec<f64> {
        let copies = parallel::copies_for(csr.nonzeros(), csr.width(), rounds);
        let pairs = csr.unit_pairs();
        let scatter_run = |copy: usize| {
            let (lines, mut entries) = (csr.run_of_lines(copy, copies), 0);
            if let Some(values) = csr.values().filter(|_| csr.is_full()) {
                let mut output = vec![0.0; csr.width()];
                for_nonzeros(lines, &input, |line, value| {
                    entries += csr.width();
                    let places = output.iter_mut().zip(&values[csr.range(line)]);
                    with_best_simd(
                        #[inline(always)]
                        || {
                            for (output, &entry) in places {
                                *output = (self.join)(*output, (self.term)(entry, value));
                            }
                        },
                    );
                });
                self.meter.count_entries(entries as u64);
                return output;
            }
            let mut output = Scatter::new(csr.width(), &self.join);
            match pairs {
                Some(pairs) => for_nonzeros(lines, &input, |line, value| {
                    entries += 2;
                    pairs[line].into_iter().for_each(|index| output.add(index as usize, (self.term)(1.0, value)));
                }),
                None => for_nonzeros(lines, &input, |line, value| {
                    entries += csr.range(line).len();
                    csr.for_line(line, |index, entry| output.add(index, (self.term)(entry, value)));
                }),
            }
            self.meter.count_entries(entries as u64);
            output.finish()
        };
        parallel::accumulate(copies, scatter_run, &self.join)
    }
}

/// Calls `visit(place, value(place))` in order wherever the value is not zero.
#[inline(always)]
pub(super) fn for_nonzeros(places: Range<usize>, value: impl Fn(usize) -> f64, mut visit: impl FnMut(usize, f64)) {
    // The non-zeros of a block are listed first, since a branch on each value would be unpredictable.
    const BLOCK: usize = 256;
    let mut found = [(0, 0.0); BLOCK];
    for first in places.clone().step_by(BLOCK) {
        let mut count = 0;
        for at in first..places.end.min(first + BLOCK) {
            let value = value(at);
            found[count % BLOCK] = (at, value);
            count += usize::from(value != 0.0);
        }
        found[..count].iter().for_each(|&(at, value)| visit(at, value));
    }
}
