//! The rewritings between the user's problem and the one that a method iterates on. Each is a [`Step`].
//!
//! ```text
//! Problem --Recognized--> Problem --Lowered--> Lp --Standard--> Lp
//! ```
//!
//! At every stage a point is a value for each column and a gain for each row: how fast that stage's own objective rises
//! as the row's limits do.

mod allowance;
mod implied;
mod lowering;
mod lp;
mod presolve;
mod recognized;
mod reduction;
mod ruiz;
#[cfg(test)]
pub(crate) mod samples;
mod scale;
mod singleton_rows;
mod siting;
mod stack;
mod standard;
mod subset;
#[cfg(test)]
mod tests;
mod trivial;

pub(crate) use implied::doublings;
pub(crate) use lowering::{Lowered, NoOptimum};
pub(crate) use lp::{Lp, Structure};
pub(crate) use recognized::{Costs, Hull, Recognized, Slack, Slacks};
pub use recognized::{Marginals, PositiveModel};
pub(crate) use ruiz::unit_exponents;
pub(crate) use siting::{Offer, Service, Sites, Textbook};
pub(crate) use stack::{Block, Stack};
pub(crate) use standard::{Effort, Standard};
pub(crate) use subset::Subset;

use crate::bounds::Bounds;
use crate::sparse::Pair;

/// A change of problem that points can be carried through. Its calls are collective.
pub(crate) trait Step: Send + Sync {
    /// A point of the new problem near `point` of the old.
    fn project(&self, point: Pair) -> Pair;

    /// A point of the old problem that is as good and as feasible as `point` of the new.
    fn restore(&self, point: Pair) -> Pair;

    /// Likewise for directions, as if all costs, limits and bounds were zero.
    fn restore_ray(&self, ray: Pair) -> Pair {
        self.restore(ray)
    }

    /// Bounds on the old problem, from bounds on the new.
    fn bounds(&self, bounds: Bounds) -> Bounds;
}
