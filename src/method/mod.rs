//! The algorithms. Each proposes points for a standard [`Lp`](crate::transform::Lp) through a
//! backend's kernels, and a [`Run`] proves them and says when to stop.

mod auto;
mod autostep;
mod awerbuch_khandekar;
mod descent;
mod exponential;
mod incumbent;
mod luby_nisan;
mod paper;
mod preview;
mod promise;
mod run;
#[cfg(test)]
mod tests;
mod transfer;
mod width;

use crate::settings::Method;
use crate::solution::Status;
use crate::sparse::Pair;

pub(crate) use auto::Schedule;
pub(crate) use incumbent::Incumbent;
pub(crate) use run::{Halt, Outlook, Run, Supervisor};

/// Runs the method of the settings to its end, from `start` if there is one. A side of `start` may be all zero.
pub(crate) async fn solve(run: &mut Run<'_>, start: Option<Pair>) -> Result<Status, Halt> {
    match run.settings.method {
        Method::Auto => auto::solve(run, start, &auto::Tuning::default()).await,
        Method::Paper | Method::AutoStep => paper::solve(run, start).await,
        Method::AwerbuchKhandekar | Method::AwerbuchKhandekarAutoStep => awerbuch_khandekar::solve(run, start).await,
        Method::LubyNisan => luby_nisan::solve(run).await,
    }
}
