//! A proof that is made only to be shown, on other threads while a device goes on iterating.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, channel};

use web_time::Instant;

use crate::backend::whole_work;
use crate::certificate::Proof;
use crate::meter::Meter;
use crate::runtime::IS_BROWSER;
use crate::sparse::{Matrix, Sides};

/// A proof on less work than this is over in milliseconds, and is shown soonest if it is made at once.
const LEAST_WORK: f64 = 1e6;

/// Dropping it waits for nothing.
pub(super) struct Preview {
    /// That of its point.
    pub iteration: u64,
    outcome: Receiver<Option<Made>>,
    /// Whether a thread has begun it, or it has been called off.
    is_claimed: Arc<AtomicBool>,
}

pub(super) struct Made {
    pub proofs: Sides<Proof>,
    pub meter: Meter,
    pub at: Instant,
}

impl Preview {
    /// Ranks must make a proof in step, and a lone thread would never begin it.
    pub fn suits(matrix: &Matrix) -> bool {
        !IS_BROWSER && !matrix.is_split() && rayon::current_num_threads() > 1 && whole_work(matrix) >= LEAST_WORK
    }

    /// `prove` counts its costs on the meter that it is given.
    pub fn begin(iteration: u64, prove: impl FnOnce(&Meter) -> Sides<Proof> + Send + 'static) -> Self {
        let (sender, outcome) = channel();
        let is_claimed = Arc::new(AtomicBool::new(false));
        let claim = Arc::clone(&is_claimed);
        rayon::spawn(move || {
            if !claim.swap(true, Relaxed) {
                let meter = Meter::default();
                // A panic here would abort the process. The solve's own proof meets it again, where it can be caught.
                let proofs = catch_unwind(AssertUnwindSafe(|| prove(&meter)));
                _ = sender.send(proofs.ok().map(|proofs| Made { proofs, meter, at: Instant::now() }));
            }
        });
        Self { iteration, outcome, is_claimed }
    }

    /// Its outcome, once it has ended. If that `is_needed` now, it waits for a proof that has begun, and calls off any other.
    pub fn outcome(&self, is_needed: bool) -> Option<Option<Made>> {
        if !is_needed {
            return self.outcome.try_recv().ok();
        }
        Some(self.is_claimed.swap(true, Relaxed).then(|| self.outcome.recv().ok()?).flatten())
    }
}
