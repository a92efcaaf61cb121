//! Feasibility polishing (Applegate and others, 2025), for a general problem whose gap has closed before its violations.
//!
//! Without the costs x meets its rows much sooner, and stays near where it was. So does y without the limits.

use super::anchor::Anchor;
use super::general;
use super::sifted::{Budget, Sifted};
use super::tuning::Tuning;
use crate::bounds::{Bounds, DualMiss, Miss};
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides};

pub(super) struct Feasibility<'a> {
    tuning: &'a Tuning,
    /// The iteration count before which not to try.
    retry_at: f64,
}

impl<'a> Feasibility<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, retry_at: tuning.least_polish_steps }
    }

    /// Whether only the anchor's violations keep it from ending the solve.
    pub fn is_due(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> bool {
        let Bounds { miss, .. } = anchor.bounds;
        let dual = miss.dual.map(|dual| DualMiss { violation: 0.0, ..dual });
        let if_met = Bounds { miss: Miss { violation: 0.0, dual, ..miss }, ..anchor.bounds };
        run.lp.is_general()
            && run.incumbent.iterations as f64 >= self.retry_at
            && miss.magnitude > 0.0
            && run.excess(if_met) <= 1.0
    }

    /// Polishes each side by `method`, and leaves if that ends the solve. The anchor stays.
    pub async fn run(
        &mut self,
        run: &mut Run<'_>,
        anchor: &mut Anchor<'_>,
        method: impl AsyncFn(&mut Run<'_>, Option<Pair>) -> Result<Status, Halt>,
    ) -> Result<(), Halt> {
        let home = anchor.point(run.kernels).await?;
        let budget = Budget {
            gap: None,
            iterations: (self.tuning.polish_share * run.incumbent.iterations as f64)
                .max(2.0 * self.tuning.least_polish_steps) as u64,
        };
        let (mut point, mut bounds) = (home.clone(), anchor.bounds);
        for side in [Side::Cols, Side::Rows] {
            if !is_off(run, bounds, side) {
                continue;
            }
            let variant =
                Sifted::variant(if side == Side::Cols { run.lp.without_costs() } else { run.lp.without_limits() });
            let start = Sides::new(|own| if own == side { home[own].clone() } else { vec![0.0; home[own].len()] });
            let Some(mut found) = variant.solve(run, Some(&start), budget, &method).await? else { break };
            point[side] = std::mem::take(&mut found.point[side]);
            bounds = run.offer(&Evaluated::new(run.lp, point.clone()), FULL_REPAIRS)?;
            run.check_limits()?;
            if is_off(run, bounds, side) {
                break;
            }
        }
        self.retry_at = self.tuning.polish_interval * run.incumbent.iterations as f64;
        general::load(run.kernels, run.lp).await?;
        anchor.move_to(run, home).await
    }
}

/// Whether the vector of a side misses its constraints by too much.
fn is_off(run: &Run<'_>, Bounds { lower, miss, .. }: Bounds, side: Side) -> bool {
    let dual = DualMiss { violation: miss.of_dual().violation, violation_cost: 0.0 };
    let miss = if side == Side::Cols {
        Miss { violation: miss.violation, ..Miss::default() }
    } else {
        Miss { dual: Some(dual), ..Miss::default() }
    };
    run.excess(Bounds { lower, upper: lower, miss }) > 1.0
}
