//! Times a GPU against the CPU, for [`Backend::Auto`](crate::Backend::Auto).
//!
//! The default method's own epochs time the GPU. The CPU is timed once, on a part of the matrix.

use web_time::Instant;

use crate::backend::Scope::Whole;
use crate::backend::stage::{Domain, PdhgStep};
use crate::backend::{Cpu, Kernels, whole_work};
use crate::error::Result;
use crate::method::{Outlook, Pace};
use crate::runtime::block_on;
use crate::sparse::{Matrix, Side, Sides};

/// The CPU is timed on this share of the matrix,
const SAMPLE_SHARE: f64 = 0.125;
/// or on this many entries if that is more.
const SAMPLE_ENTRIES: f64 = 250_000.0;
const TRIAL_ITERATIONS: u32 = 3;
/// A restart is about as much work as this many iterations on the whole matrix.
const RESTART_ITERATIONS: f64 = 4.0;

pub(super) struct Race {
    matrix: Matrix,
    cpu: Option<CpuTimes>,
    /// The epoch that is running.
    lap: Option<Lap>,
    /// Whether the CPU would have won the last epoch. One may have been slowed by the host.
    was_beaten: bool,
}

#[derive(Clone, Copy)]
struct Lap {
    began: Instant,
    first_iteration: u64,
    work: f64,
}

#[derive(Clone, Copy)]
struct CpuTimes {
    /// For one unit of [`iteration_work`](crate::backend::iteration_work).
    seconds_per_work: f64,
    /// For laying out the whole matrix.
    set_up_seconds: f64,
}

/// The seconds of one iteration on the loaded matrix, after one that fills the caches.
async fn time_iteration(kernels: &mut dyn Kernels) -> Result<f64> {
    let step = |side| {
        Whole.on(
            side,
            PdhgStep { side, factor: 1.0, keep: 0.5, domain: Domain::NonNegative, measured: false, shown: false },
        )
    };
    let mut began = Instant::now();
    for iterations in [1, TRIAL_ITERATIONS] {
        began = Instant::now();
        for _ in 0..iterations {
            kernels.run(&Side::BOTH.map(step)).await?;
        }
        kernels.totals().await?;
    }
    Ok(began.elapsed().as_secs_f64() / f64::from(TRIAL_ITERATIONS))
}

async fn time_cpu(matrix: &Matrix) -> Result<CpuTimes> {
    let share = (SAMPLE_ENTRIES / (matrix.nonzeros() + 1) as f64).clamp(SAMPLE_SHARE, 1.0);
    let kept = Sides::new(|side| {
        let lines =
            if side == matrix.major() { (share * matrix.len(side) as f64).ceil() as usize } else { matrix.len(side) };
        let first = (matrix.len(side) - lines) / 2;
        (first as u32..(first + lines) as u32).collect()
    });
    let sample = matrix.local().restricted(&kept);
    let (mut cpu, began) = (Cpu::default(), Instant::now());
    cpu.load(&sample).await?;
    let set_up_seconds = began.elapsed().as_secs_f64() * whole_work(&matrix.local()) / whole_work(&sample);
    // Work is counted over all ranks, of which this one does its share.
    let own_share = whole_work(&matrix.local()) / whole_work(matrix);
    Ok(CpuTimes { seconds_per_work: own_share * time_iteration(&mut cpu).await? / whole_work(&sample), set_up_seconds })
}

impl CpuTimes {
    fn against(self, gpu_seconds: f64, outlook: Outlook) -> Pace {
        let cpu_seconds = self.seconds_per_work * outlook.work;
        Pace {
            speed: cpu_seconds / gpu_seconds,
            is_beaten: (gpu_seconds - cpu_seconds) * outlook.iterations > self.set_up_seconds,
        }
    }
}

impl Race {
    pub fn new(matrix: &Matrix) -> Self {
        Self { matrix: matrix.clone(), cpu: None, lap: None, was_beaten: false }
    }

    /// The pace by a trial, for a method with a long schedule and no restarts.
    pub async fn by_trial(matrix: &Matrix, gpu: &mut dyn Kernels) -> Result<Pace> {
        gpu.load(matrix).await?;
        let outlook = Outlook { work: whole_work(matrix), iterations: f64::INFINITY };
        let gpu_seconds = time_iteration(gpu).await?;
        Ok(time_cpu(matrix).await?.against(gpu_seconds, outlook))
    }

    /// The pace at a restart, by the epoch that has just ended. The GPU must lose two in a row.
    pub fn lap(&mut self, iterations: u64, outlook: Outlook) -> Option<Pace> {
        let ended = self.lap.filter(|lap| lap.first_iteration < iterations).and_then(|lap| {
            let (seconds, length) = (lap.began.elapsed().as_secs_f64(), (iterations - lap.first_iteration) as f64);
            self.cpu = self.cpu.or_else(|| block_on(time_cpu(&self.matrix)).ok());
            // A smaller working set will speed the GPU up too, so it counts only once it has been timed.
            let work = lap.work.max(outlook.work) + RESTART_ITERATIONS * whole_work(&self.matrix) / length;
            Some(self.cpu?.against(seconds / length, Outlook { work, ..outlook }))
        });
        self.lap = Some(Lap { began: Instant::now(), first_iteration: iterations, work: outlook.work });
        let pace = ended?;
        let was_beaten = std::mem::replace(&mut self.was_beaten, pace.is_beaten);
        Some(Pace { is_beaten: was_beaten && pace.is_beaten, ..pace })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cpu_takes_over_only_if_it_makes_up_for_its_set_up() {
        let cpu = CpuTimes { seconds_per_work: 1e-9, set_up_seconds: 0.1 };
        let pace = |gpu_seconds, work, iterations| cpu.against(gpu_seconds, Outlook { work, iterations });
        assert!(pace(2e-3, 1e6, 200.0).is_beaten && !pace(2e-3, 1e6, 50.0).is_beaten);
        let fast = pace(1e-4, 1e6, f64::INFINITY);
        assert!(!fast.is_beaten && (fast.speed - 10.0).abs() < 1e-9);
        // The same GPU, once the working set has become too small to fill it.
        assert!(pace(1e-4, 1e4, 5000.0).is_beaten);
    }
}
