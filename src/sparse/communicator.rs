//! The processes that share one matrix. With only one, no call costs anything.
//!
//! All but the getters are collective: every rank makes the same calls in the same order. An error
//! that only some ranks can see must pass through [`Communicator::agree`] before the next such call.

use std::fmt::Debug;
use std::sync::Arc;

use bytemuck::Pod;

use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::solution::Status;

/// How the ranks' values are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReduceOp {
    Sum,
    Max,
}

impl ReduceOp {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        if self == Self::Sum { a + b } else { a.max(b) }
    }
}

/// A transport between ranks. A reduction gives every rank the same bits.
pub(crate) trait Ranks: Debug + Send + Sync {
    fn rank(&self) -> usize;
    fn count(&self) -> usize;
    fn all_reduce(&self, values: &mut [f64], op: ReduceOp);
    fn add(&self, values: &mut [f32]);
    /// Sends to one rank while receiving from another, who sends exactly as many bytes as fit.
    fn swap(&self, sent: &[u8], to: usize, received: &mut [u8], from: usize);
}

/// The ranks over which a matrix is split, if it is. Rank 0 leads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Communicator(Option<Arc<dyn Ranks>>);

impl Communicator {
    #[cfg(any(test, feature = "mpi"))]
    pub fn new(ranks: Arc<dyn Ranks>) -> Self {
        Self(Some(ranks).filter(|ranks| ranks.count() > 1))
    }

    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |ranks| ranks.rank())
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |ranks| ranks.count())
    }

    pub fn leads(&self) -> bool {
        self.rank() == 0
    }

    /// This rank's run of `0..len`, when that is cut evenly.
    #[cfg(feature = "formats")]
    pub fn share_of(&self, len: u64) -> std::ops::Range<u64> {
        let cut = |rank: usize| (u128::from(len) * rank as u128 / self.count() as u128) as u64;
        cut(self.rank())..cut(self.rank() + 1)
    }

    pub fn all_reduce(&self, values: &mut [f64], op: ReduceOp) {
        if let Some(ranks) = &self.0 {
            ranks.all_reduce(values, op);
        }
    }

    pub fn all_reduce_scalar(&self, value: f64, op: ReduceOp) -> f64 {
        let mut values = [value];
        self.all_reduce(&mut values, op);
        values[0]
    }

    /// Sums over the ranks, at half the traffic of [`Self::all_reduce`].
    pub fn add(&self, values: &mut [f32]) {
        if let Some(ranks) = &self.0 {
            ranks.add(values);
        }
    }

    /// Whether `flag` holds on any rank.
    pub fn any(&self, flag: bool) -> bool {
        self.all_reduce_scalar(f64::from(u8::from(flag)), ReduceOp::Max) > 0.0
    }

    /// Sends `parcel(rank)` to each rank, and returns what each sent here.
    pub fn exchange<'a, T: Pod>(&self, parcel: impl Fn(usize) -> &'a [T]) -> Vec<Vec<T>> {
        let (me, count) = (self.rank(), self.count());
        let mut received = vec![Vec::new(); count];
        received[me] = parcel(me).to_vec();
        let Some(ranks) = &self.0 else { return received };
        for shift in 1..count {
            let (to, from) = ((me + shift) % count, (me + count - shift) % count);
            let mut len = [0; 8];
            ranks.swap(&(parcel(to).len() as u64).to_le_bytes(), to, &mut len, from);
            received[from] = vec![T::zeroed(); u64::from_le_bytes(len) as usize];
            ranks.swap(bytemuck::cast_slice(parcel(to)), to, bytemuck::cast_slice_mut(&mut received[from]), from);
        }
        received
    }

    /// Each rank's value.
    pub fn all_gather<T: Pod>(&self, value: T) -> Vec<T> {
        self.exchange(|_| std::slice::from_ref(&value)).concat()
    }

    /// The leader's values.
    pub fn broadcast<T: Pod>(&self, values: &[T]) -> Vec<T> {
        self.exchange(|_| if self.leads() { values } else { &[] }).swap_remove(0)
    }

    /// All ranks' values in their order on the leader, and none elsewhere.
    pub fn gather<T: Pod>(&self, values: &[T]) -> Vec<T> {
        let parts = self.exchange(|rank| if rank == 0 { values } else { &[] });
        let mut all = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        parts.into_iter().for_each(|part| all.extend(part));
        all
    }

    /// Fails on every rank with the first rank's error, if any has one.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        if self.is_alone() || !self.any(outcome.is_err()) {
            return outcome;
        }
        let report = match &outcome {
            Ok(_) => String::new(),
            Err(Error::Input { marked, .. }) => format!("i{}", marked.0),
            Err(Error::Stopped { status: Status::TimeLimit }) => "t".into(),
            Err(Error::Stopped { .. }) => "s".into(),
            Err(fault @ Error::Device { .. }) => format!("drank {}: {fault}", self.rank()),
            Err(fault) if self.leads() => format!("f{fault}"),
            Err(fault) => format!("frank {}: {fault}", self.rank()),
        };
        let reports = self.exchange(|_| report.as_bytes());
        let rank = reports.iter().position(|report| !report.is_empty()).unwrap_or(0);
        let (kind, message) = reports[rank].split_first().unwrap_or((&b'f', &[]));
        let message = String::from_utf8_lossy(message).into_owned();
        Err(match kind {
            b'i' if reports[rank] == report.as_bytes() => return outcome,
            b'i' => Error::input(Cause::Rank { rank }, message),
            b't' => Error::stopped(Status::TimeLimit),
            b's' => Error::stopped(Status::Interrupted),
            b'd' => Error::device(message),
            _ => Error::system(message),
        })
    }

    /// Lets only the leader do `work`, whose failure is everyone's.
    #[cfg(feature = "formats")]
    pub fn on_leader<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree(self.leads().then(work).transpose())
    }
}
