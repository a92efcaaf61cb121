//! When a GPU is worth readying, and when a solve should change sides. It reads no clock itself.

use crate::backend::Timing;
use crate::method::Outlook;

/// Opening a GPU and compiling its shaders. An H100 takes 0.2 s, and 0.85 s until its driver has cached them.
const OPENING_SECONDS: f64 = 0.3;
/// The waits of an upload and its check, and the trial that follows.
const READYING_SECONDS: f64 = 0.02;
/// Laying a matrix out for a GPU and uploading it takes about as long as this many iterations on the CPU.
const UPLOAD_ITERATIONS: f64 = 40.0;
/// A GPU is readied for a solve that is expected to go on for this many times as long as that takes.
const REPAYMENT: f64 = 2.0;
/// A solve is expected to take this many more iterations at first,
const HEAD_START: f64 = 100.0;
/// and its own outlook is believed up to this many times those that it has made.
const MOST_GROWTH: f64 = 3.0;
/// A solve moves to a side that would have taken less than this share of the time,
const CLEAR_LEAD: f64 = 0.8;
/// in this many laps in a row, since anything may slow one down.
const LAPS_TO_LOSE: u32 = 2;
/// A GPU's timing holds for matrices of up to this many times the work.
const SIMILAR_GROWTH: f64 = 2.0;
/// An iteration this long is far more than its launches, so a larger matrix would go little better.
const FILLING_SECONDS: f64 = 2e-4;
/// A GPU that it filled has lost on any matrix if it took this many times as long as the CPU.
const CLEAR_LOSS: f64 = 1.5;
/// A sample is worth its while up to this share of a matrix.
const MOST_SAMPLED: f64 = 0.25;

/// Some iterations, with the restarts among them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lap {
    pub seconds: f64,
    pub iterations: f64,
    /// What its passes cost the CPU, in the units of [`whole_work`](crate::backend::whole_work),
    pub cpu_work: f64,
    /// and a GPU, which spends a lane on each frozen line too unless the working set is small.
    pub gpu_work: f64,
    /// Those that it has made on a GPU, or would have.
    pub round_trips: f64,
}

impl Lap {
    fn seconds_on(&self, gpu: Timing) -> f64 {
        gpu.seconds_per_work * self.gpu_work + gpu.round_trip_seconds * self.round_trips
    }
}

/// What the laps on one matrix have shown.
#[derive(Debug, Default)]
pub(super) struct Forecast {
    /// That of an iteration on all of the matrix.
    whole_work: f64,
    /// The CPU's seconds for a unit of work in its last two laps.
    cpu_rates: [f64; 2],
    iterations: f64,
    /// Those of earlier solves on it.
    earlier_iterations: f64,
    lost_laps: u32,
    moves: i32,
}

/// Whether even the fewest iterations on a matrix of this work would repay opening a GPU, if each thread did a
/// unit of it in a nanosecond.
pub(super) fn is_sure_to_be_long(whole_work: f64, threads: usize) -> bool {
    HEAD_START * whole_work * 1e-9 / threads as f64 > REPAYMENT * OPENING_SECONDS
}

impl Forecast {
    pub fn new(whole_work: f64) -> Self {
        Self { whole_work, ..Self::default() }
    }

    /// Another solve begins on the same matrix, as in a session, and more are likely to follow.
    pub fn begin_again(&mut self) {
        self.earlier_iterations += std::mem::take(&mut self.iterations);
    }

    /// It is 0 until there have been two laps, of which one may have been disturbed.
    fn cpu_rate(&self) -> f64 {
        self.cpu_rates[0].min(self.cpu_rates[1])
    }

    fn iterations_left(&self, outlook: Option<Outlook>) -> f64 {
        let believed = |outlook: Outlook| outlook.iterations.min(MOST_GROWTH * self.iterations + HEAD_START);
        outlook.map_or(self.iterations + HEAD_START, believed).max(self.earlier_iterations)
    }

    pub fn note_on_cpu(&mut self, lap: &Lap) {
        self.iterations += lap.iterations;
        self.cpu_rates = [self.cpu_rates[1], lap.seconds / lap.cpu_work];
    }

    /// Takes a lap whose time says nothing of the CPU's speed.
    pub fn note_disturbed(&mut self, lap: &Lap) {
        self.iterations += lap.iterations;
    }

    /// Corrects the device's `timing`, and returns how many times as fast as the CPU it was.
    pub fn note_on_gpu(&mut self, lap: &Lap, timing: &mut Timing) -> f64 {
        self.iterations += lap.iterations;
        let busy = lap.seconds - timing.round_trip_seconds * lap.round_trips;
        timing.seconds_per_work = busy.max(0.0) / lap.gpu_work;
        self.cpu_rate() * lap.cpu_work / lap.seconds
    }

    /// Whether a GPU has no chance on this matrix, by its timing on any.
    pub fn rules_out(&self, gpu: Timing) -> bool {
        let (is_similar, was_filled) =
            (self.whole_work < SIMILAR_GROWTH * gpu.work, gpu.seconds_per_work * gpu.work >= FILLING_SECONDS);
        let ratio = gpu.seconds_per_work / self.cpu_rate();
        self.cpu_rate() > 0.0 && ((is_similar && ratio >= CLEAR_LEAD) || (was_filled && ratio >= CLEAR_LOSS))
    }

    /// The share of the matrix on which to try a GPU that has never been timed, which spares a weak one the whole upload.
    pub fn sample_share(&self) -> Option<f64> {
        Some(FILLING_SECONDS / (self.cpu_rate() * self.whole_work)).filter(|&share| share <= MOST_SAMPLED)
    }

    /// Whether the work left after a lap on the CPU would repay readying a GPU.
    pub fn repays_readying(&self, lap: &Lap, outlook: Option<Outlook>, is_open: bool) -> bool {
        let upload = READYING_SECONDS + UPLOAD_ITERATIONS * self.cpu_rate() * self.whole_work;
        let cost = if is_open { upload } else { upload + OPENING_SECONDS };
        self.cpu_rate() * lap.cpu_work / lap.iterations * self.iterations_left(outlook) > REPAYMENT * cost
    }

    /// Whether to move after a lap, which takes `move_seconds`. Each move makes the next one harder to earn.
    pub fn moves_after(&mut self, lap: &Lap, contest: Contest) -> bool {
        let Contest { is_on_gpu, gpu, outlook, move_seconds } = contest;
        let on_cpu = self.cpu_rate() * lap.cpu_work;
        let (here, there) = if is_on_gpu { (lap.seconds, on_cpu) } else { (on_cpu, lap.seconds_on(gpu)) };
        let gain = (here - there) / lap.iterations * self.iterations_left(outlook);
        let has_lost = there < CLEAR_LEAD * here && gain > move_seconds * 2_f64.powi(self.moves);
        self.lost_laps = if has_lost { self.lost_laps + 1 } else { 0 };
        // The CPU's rate is already the better of two laps.
        let moves = self.lost_laps >= if is_on_gpu { LAPS_TO_LOSE } else { 1 };
        if moves {
            (self.lost_laps, self.moves) = (0, self.moves + 1);
        }
        moves
    }
}

/// How things stand between the CPU and a GPU that holds the matrix.
#[derive(Clone, Copy)]
pub(super) struct Contest {
    pub is_on_gpu: bool,
    pub gpu: Timing,
    pub outlook: Option<Outlook>,
    pub move_seconds: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    const WORK: f64 = 1e6;

    /// Ten iterations on a share of the matrix, at a millisecond for all of it on the CPU.
    fn lap(share: f64) -> Lap {
        let (cpu_work, gpu_work) = (10.0 * share * WORK, 10.0 * WORK);
        Lap { seconds: 1e-9 * cpu_work, iterations: 10.0, cpu_work, gpu_work, round_trips: 2.0 }
    }

    fn after_laps(laps: usize) -> Forecast {
        let mut forecast = Forecast::new(WORK);
        (0..laps).for_each(|_| forecast.note_on_cpu(&lap(1.0)));
        forecast
    }

    fn gpu(speed: f64) -> Timing {
        Timing { work: WORK, seconds_per_work: 1e-9 / speed, round_trip_seconds: 2e-4 }
    }

    fn left(iterations: f64) -> Option<Outlook> {
        Some(Outlook { share: 1.0, iterations })
    }

    #[test]
    fn a_gpu_is_opened_only_for_seconds_of_work_that_progress_bears_out() {
        let repays = |laps, iterations, is_open| after_laps(laps).repays_readying(&lap(1.0), left(iterations), is_open);
        assert!(repays(100, 5000.0, false));
        assert!(!repays(100, 500.0, false) && repays(100, 500.0, true));
        assert!(!repays(10, 1e6, false), "an early outlook is a guess");
        assert!(is_sure_to_be_long(3e7, 2) && !is_sure_to_be_long(3e7, 16));
    }

    #[test]
    fn many_short_solves_on_one_matrix_repay_a_gpu_together() {
        let mut forecast = after_laps(300);
        assert!(!forecast.repays_readying(&lap(1.0), left(50.0), false));
        forecast.begin_again();
        assert!(forecast.repays_readying(&lap(1.0), left(50.0), false));
    }

    #[test]
    fn a_gpu_that_lost_gets_another_try_only_on_a_matrix_that_may_fill_it_better() {
        let rules_out = |speed, work| after_laps(2).rules_out(Timing { work, ..gpu(speed) });
        assert!(rules_out(1.1, WORK) && !rules_out(5.0, WORK));
        assert!(rules_out(0.5, WORK / 4.0) && !rules_out(0.9, WORK / 4.0) && !rules_out(0.5, WORK / 100.0));
        assert!(!after_laps(1).rules_out(gpu(0.5)), "the CPU has yet to be timed");
    }

    #[test]
    fn a_solve_moves_only_where_the_gain_covers_the_move() {
        let moves = |speed, share, iterations| {
            let contest = Contest { is_on_gpu: false, gpu: gpu(speed), outlook: left(iterations), move_seconds: 0.05 };
            after_laps(100).moves_after(&lap(share), contest)
        };
        assert!(moves(10.0, 1.0, 1000.0));
        assert!(!moves(10.0, 1.0, 20.0) && !moves(1.1, 1.0, 1000.0) && !moves(10.0, 0.05, 1000.0));
    }

    #[test]
    fn a_solve_comes_back_after_two_slow_laps_in_a_row() {
        let mut forecast = after_laps(100);
        let contest = Contest { is_on_gpu: true, gpu: gpu(10.0), outlook: left(1000.0), move_seconds: 0.05 };
        let moves =
            [0.02, 0.001, 0.02, 0.02].map(|seconds| forecast.moves_after(&Lap { seconds, ..lap(1.0) }, contest));
        assert_eq!(moves, [false, false, false, true]);
    }
}
