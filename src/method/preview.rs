//! A proof that is made only to be shown, on other threads while a device goes on iterating.

use std::sync::mpsc::{Receiver, channel};

use crate::backend::whole_work;
use crate::certificate::Proof;
use crate::meter::Meter;
use crate::runtime::IS_BROWSER;
use crate::sparse::{Matrix, Sides};

/// A proof on less work than this is over in milliseconds, and is shown soonest if it is made at once.
const LEAST_WORK: f64 = 1e6;

/// Dropping it waits for nothing.
pub(super) struct Preview {
    proofs: Receiver<Sides<Proof>>,
    meter: Meter,
}

impl Preview {
    /// Ranks must make a proof in step, and a lone thread would never begin it.
    pub fn suits(matrix: &Matrix) -> bool {
        !IS_BROWSER && !matrix.is_split() && rayon::current_num_threads() > 1 && whole_work(matrix) >= LEAST_WORK
    }

    /// `prove` counts its costs on the meter that it is given.
    pub fn begin(prove: impl FnOnce(&Meter) -> Sides<Proof> + Send + 'static) -> Self {
        let (sender, proofs) = channel();
        let meter = Meter::default();
        let its_meter = meter.clone();
        rayon::spawn(move || _ = sender.send(prove(&its_meter)));
        Self { proofs, meter }
    }

    /// The proofs, once they are made. Their costs are then added to `meter`.
    pub fn take(&self, meter: &Meter) -> Option<Sides<Proof>> {
        self.proofs.try_recv().ok().inspect(|_| meter.add(&self.meter.reading()))
    }
}
