//! A proven pair that is kept ready for a stop which cannot wait for a new proof.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;

use futures_channel::oneshot;
use web_time::Instant;

use crate::error::{Error, Result};
use crate::lock::lock;
use crate::solution::{Solution, Status};

/// A cold solve gets its first useful pair after this many times the expected time of a proof,
const FIRST_WAIT: u32 = 10;
/// and any solve its next after this many times what the last one took.
const NEXT_WAIT: u32 = 20;

/// Lets another thread end a solve at once, with an earlier pair. Clones share it.
#[derive(Clone, Debug)]
pub struct Standby {
    latest: Arc<Mutex<Option<Solution>>>,
    /// One for each solve, until the call. Nothing is sent; a call drops them.
    listeners: Arc<Mutex<Option<Vec<oneshot::Sender<()>>>>>,
}

impl Default for Standby {
    fn default() -> Self {
        Self { latest: Arc::default(), listeners: Arc::new(Mutex::new(Some(Vec::new()))) }
    }
}

impl Standby {
    /// Makes the solve return the pair, or [`Error::Stopped`] if there is none yet. Its threads end later.
    pub fn call(&self) {
        *lock(&self.listeners) = None;
    }

    /// Whether [`Self::call`] was called.
    pub fn is_called(&self) -> bool {
        lock(&self.listeners).is_none()
    }

    /// Ends when the call comes, or at once if it has come.
    fn called(&self) -> oneshot::Receiver<()> {
        let (listener, called) = oneshot::channel();
        if let Some(listeners) = &mut *lock(&self.listeners) {
            listeners.retain(|earlier| !earlier.is_canceled());
            listeners.push(listener);
        }
        called
    }

    /// The outcome of a solve that `began` then, unless the call comes first.
    pub(super) async fn or(&self, began: Instant, solve: impl Future<Output = Result<Solution>>) -> Result<Solution> {
        let (mut called, mut solve) = (pin!(self.called()), pin!(solve));
        let ended = poll_fn(|context| match solve.as_mut().poll(context) {
            Poll::Ready(outcome) => Poll::Ready(Some(outcome)),
            Poll::Pending => called.as_mut().poll(context).map(|_| None),
        });
        if let Some(outcome) = ended.await {
            return outcome;
        }
        let mut solution = lock(&self.latest).take().ok_or(Error::stopped(Status::Interrupted))?;
        solution.warnings.push(format!(
            "the stop could not wait for a new proof, so this pair is from {:.0} s into the solve",
            solution.elapsed.as_secs_f64()
        ));
        solution.elapsed = began.elapsed();
        Ok(solution)
    }
}

/// The solve's side of a [`Standby`].
pub(super) struct Keeper<'a> {
    standby: &'a Standby,
    due_at: Instant,
    has_no_proof: bool,
}

impl<'a> Keeper<'a> {
    pub fn new(standby: &'a Standby) -> Self {
        Self { standby, due_at: Instant::now(), has_no_proof: true }
    }

    /// Whether it has kept no pair of the method's yet.
    pub fn has_no_proof(&self) -> bool {
        self.has_no_proof
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due_at && !self.standby.is_called()
    }

    /// Keeps the pair that needs no iterate.
    pub fn keep_trivial(&mut self, pair: Solution, proof_time: Duration) {
        self.keep_for(pair, FIRST_WAIT * proof_time);
    }

    /// Keeps a pair whose proof `took` so long.
    pub fn keep(&mut self, pair: Solution, took: Duration) {
        self.has_no_proof = false;
        self.keep_for(pair, NEXT_WAIT * took);
    }

    fn keep_for(&mut self, pair: Solution, wait: Duration) {
        // Beyond the range of f64 there is no answer, and a solve that ends says so.
        if pair.objective.is_finite() && !pair.gap.is_nan() {
            *lock(&self.standby.latest) = Some(pair);
        }
        self.due_at = Instant::now() + wait;
    }
}
