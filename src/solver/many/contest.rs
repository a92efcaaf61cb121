//! [`Backend::Auto`] for many problems. The CPU begins, and a GPU is opened beside it if the rest looks long. That then
//! gets a small share of the problems, and a larger one each time that it beats the CPU's pace.
//!
//! The race within a solve cannot decide this, since a stack is not what the CPU would solve.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use web_time::Instant;

use super::members::Members;
use super::stacks::{self, is_stackable, size};
use crate::backend::gpu::find_adapter;
use crate::error::Result;
use crate::runtime::may_wait;
use crate::settings::Backend;
use crate::solver::job::Options;
use crate::solver::placement::Label;
use crate::solver::race::{CPU_LEADS, NO_GPU};

/// The CPU's pace is known after this long.
const LAP: Duration = Duration::from_millis(50);
/// A GPU is opened if the rest would take the CPU this long,
const WORTH_OPENING: Duration = Duration::from_secs(2);
/// and one that is open is tried if it would take this long.
const WORTH_TRYING: Duration = Duration::from_millis(500);
/// Its first share of the rest is one part in so many, and each next one is that many times the last.
const FIRST_PARTS: usize = 16;
const GROWTH: usize = 4;
/// Its stacks are stopped after this share of the CPU's time for them, so that a loss costs no more.
const PATIENCE: f64 = 0.5;

const NOT_READY: &str = "a GPU was not ready yet";

pub(super) struct Contest<'a> {
    members: &'a Members<'a>,
    /// Set once a GPU has been asked for. The inner one is then set to whether there is one, with its shaders.
    opening: OnceLock<Arc<OnceLock<bool>>>,
    /// Why the CPU takes all the rest.
    verdict: Option<Label>,
}

impl<'a> Contest<'a> {
    pub async fn new(members: &'a Members<'a>) -> Result<Self> {
        let Options { settings, context, .. } = &members.options;
        // A name that fits no adapter is the user's mistake, whatever the size.
        if settings.adapter.is_some() && context.open_gpu(settings).is_none() {
            find_adapter(settings.adapter.as_deref(), settings.local_rank).await?;
        }
        Ok(Self { members, opening: OnceLock::new(), verdict: None })
    }

    pub async fn solve(&mut self, some: &[usize]) {
        let members = self.members;
        // A search spends little of its time on its LP.
        let may_move = may_wait() && some.iter().all(|&nth| is_stackable(members, nth) && !members.is_search(nth));
        let mut rest = some;
        if may_move && self.verdict.is_none() {
            let (count, pace) = self.begin_on_cpu(rest).await;
            rest = self.go_on_while_gpu_leads(&rest[count..], pace).await;
        }
        let label = self.verdict.as_ref();
        members.side_by_side(rest.len(), || false, async |at| members.solve_on_host(rest[at], label).await).await;
    }

    fn size_of(&self, some: &[usize]) -> usize {
        some.iter().map(|&nth| size(&self.members.problems[nth])).sum()
    }

    /// Solves members until a GPU is ready and worth trying. Returns how many, and the seconds for a unit of size.
    async fn begin_on_cpu(&self, some: &[usize]) -> (usize, f64) {
        let (members, began, whole, done) = (self.members, Instant::now(), self.size_of(some), AtomicUsize::new(0));
        let Options { settings, context, .. } = &members.options;
        let worth_opening = if context.open_gpu(settings).is_some() { WORTH_TRYING } else { WORTH_OPENING };
        let is_enough = || {
            let (elapsed, done) = (began.elapsed(), done.load(Relaxed));
            if elapsed < LAP || done == 0 {
                return false;
            }
            let left = elapsed.mul_f64((whole - done) as f64 / done as f64);
            if left >= worth_opening {
                self.opening.get_or_init(|| self.begin_opening());
            }
            left >= WORTH_TRYING && self.has_gpu() == Some(true)
        };
        let labels = [NOT_READY, NO_GPU].map(|reason| Label::new(Backend::Cpu).because(reason));
        let solve = async |at: usize| {
            let label = self.opening.get().map(|_| &labels[usize::from(self.has_gpu() == Some(false))]);
            members.solve_on_host(some[at], label).await;
            done.fetch_add(self.size_of(&some[at..=at]), Relaxed);
        };
        let count = members.side_by_side(some.len(), is_enough, solve).await;
        (count, began.elapsed().as_secs_f64() / done.into_inner().max(1) as f64)
    }

    fn has_gpu(&self) -> Option<bool> {
        self.opening.get()?.get().copied()
    }

    fn begin_opening(&self) -> Arc<OnceLock<bool>> {
        let (outcome, Options { settings, context, .. }) = (Arc::new(OnceLock::new()), self.members.options.clone());
        let has_gpu = Arc::clone(&outcome);
        let open = async move || {
            let is_ready = match context.device(&settings).await {
                Ok(Some(gpu)) => gpu.compile_default_method().await.is_ok(),
                Ok(None) | Err(_) => false,
            };
            _ = has_gpu.set(is_ready);
        };
        _ = self.members.options.context.run_beside(1, open);
        outcome
    }

    /// Returns the members that are left for the CPU, whose `pace` that is.
    async fn go_on_while_gpu_leads<'b>(&mut self, mut rest: &'b [usize], pace: f64) -> &'b [usize] {
        let mut count = rest.len() / FIRST_PARTS;
        // A stack has two problems or more.
        while count.min(rest.len()) >= 2 && self.verdict.is_none() && self.members.stop().is_none() {
            let (share, later) = rest.split_at(count.min(rest.len()));
            let (began, on_cpu) = (Instant::now(), Duration::from_secs_f64(pace * self.size_of(share) as f64));
            self.verdict = match stacks::solve(self.members, share, Some(on_cpu.mul_f64(PATIENCE))).await {
                Some(fault) => Some(Label::after_fault(&fault)),
                None => (began.elapsed() >= on_cpu).then(|| Label::new(Backend::Cpu).because(CPU_LEADS)),
            };
            (rest, count) = (later, GROWTH * count);
        }
        rest
    }
}
