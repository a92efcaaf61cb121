//! Solves the LPs of the search's dives. They run on the CPU, where they need no upload and always give the same bits.

use super::driver;
use super::job::{Job, Options};
use crate::integer::Relaxed;
use crate::meter::Meter;
use crate::problem::Problem;
use crate::runtime::block_on;
use crate::settings::{Backend, Settings};
use crate::solution::Solution;
use crate::sparse::Pair;

/// They are rough.
const GAP: f64 = 3e-4;
const TOLERANCE: f64 = 1e-3;
/// Together they get this share of the search's memory.
const MEMORY_SHARE: f64 = 0.25;

/// What solves one from a start, in at most so many iterations, for a job's search by so many workers.
pub(super) fn relax(job: &Job, workers: usize) -> impl Fn(&Problem, Pair, u64) -> Relaxed + Sync {
    let (stop_signal, meter) = (&job.stop_signal, job.problem.matrix.meter());
    let bytes = MEMORY_SHARE * job.memory().between_solves().granted(usize::MAX) as f64 / workers as f64;
    move |problem, start, most_iterations| {
        let settings = Settings {
            eps: GAP,
            tolerance: TOLERANCE,
            max_iterations: Some(most_iterations),
            max_memory: Some(bytes as u64),
            backend: Backend::Cpu,
            presolve: false,
            vertex: Some(false),
            ..Settings::default()
        };
        let options =
            Options { start_primal: Some(start.cols), start_dual: Some(start.rows), ..Options::new(settings) };
        // Dives run side by side, so only their counts are added.
        let lp = block_on(driver::solve(Job::within(stop_signal, &Meter::default(), problem, options))).ok();
        meter.count_entries(lp.as_ref().map_or(0, |lp| lp.entries_read));
        let iterations = lp.as_ref().map_or(0, |lp| lp.iterations);
        Relaxed { pair: lp.filter(Solution::has_answer).map(|lp| Pair { cols: lp.primal, rows: lp.dual }), iterations }
    }
}
