//! Finds the few columns of each row that gain most at the present prices.

use rayon::prelude::*;

use super::network::Network;

/// The columns are cut into at most this many runs, however many threads there are, of at least that many.
const RUNS: usize = 4;
const LEAST_RUN: usize = 100_000;

/// For each row, the columns of least reduced cost so far.
struct Shortlists {
    length: usize,
    listed: Vec<(f64, u32)>,
    /// What a column must beat to join each row's list.
    bars: Vec<f64>,
}

impl Shortlists {
    #[inline]
    fn offer(&mut self, row: usize, reduced: f64, col: u32) {
        if reduced < self.bars[row] {
            let list = &mut self.listed[row * self.length..][..self.length];
            let mut at = list.len() - 1;
            while at > 0 && list[at - 1].0 > reduced {
                (list[at], at) = (list[at - 1], at - 1);
            }
            list[at] = (reduced, col);
            self.bars[row] = list[list.len() - 1].0;
        }
    }
}

/// Up to `length` columns for each row, in ascending order. Their reduced costs at these `prices` of the rows are below
/// `doubt`, and they pass `gains`, which is exact. Those that differ by less than `noise` are drawn as if at random.
pub(super) fn entering(
    network: &Network,
    prices: &[f64],
    (doubt, noise): (f64, f64),
    length: usize,
    cost: impl Fn(usize) -> f64 + Sync,
    gains: impl Fn(usize) -> bool + Sync,
) -> Vec<u32> {
    let (cols, rows) = (&*network.cols, prices.len());
    let (runs, open) = ((cols.lines() / LEAST_RUN).clamp(1, RUNS), doubt + 2.0 * noise);
    let of_run = |run: usize| {
        let mut lists = Shortlists { length, listed: vec![(open, u32::MAX); rows * length], bars: vec![open; rows] };
        for col in
            cols.lines() / runs * run..if run + 1 == runs { cols.lines() } else { cols.lines() / runs * (run + 1) }
        {
            let mut reduced = cost(col);
            cols.for_line(col, |row, entry| reduced -= entry * prices[row]);
            if reduced <= doubt {
                // Without it, all rows would choose the same columns among equals.
                let hash = (col as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let drawn = reduced
                    + noise * f64::from(((hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 48) as u16)
                        / 65536.0;
                if cols.indices(col).iter().any(|&row| drawn < lists.bars[row as usize]) && gains(col) {
                    cols.indices(col).iter().for_each(|&row| lists.offer(row as usize, drawn, col as u32));
                }
            }
        }
        lists
    };
    let join = |mut all: Shortlists, more: Shortlists| {
        more.listed.iter().enumerate().for_each(|(at, &(reduced, col))| all.offer(at / length, reduced, col));
        all
    };
    let lists = (0..runs).into_par_iter().map(of_run).collect::<Vec<_>>().into_iter().reduce(join);
    let mut found: Vec<u32> =
        lists.into_iter().flat_map(|it| it.listed).map(|it| it.1).filter(|&col| col != u32::MAX).collect();
    found.sort_unstable();
    found.dedup();
    found
}
