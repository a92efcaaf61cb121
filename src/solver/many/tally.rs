//! Tells the caller how many problems have finished.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use web_time::Instant;

use crate::bounds::Bounds;
use crate::lock::lock;
use crate::settings::Interrupt;
use crate::solution::Progress;
use crate::solver::job::{Callback, Job};
use crate::solver::termination::HEARTBEAT;

pub(super) struct Tally {
    finished: AtomicUsize,
    /// The callback, and when it was last called.
    listener: Mutex<(Callback, Option<Instant>)>,
    /// A report without bounds.
    blank: Progress,
    began: Instant,
    abandoned: Interrupt,
}

impl Tally {
    /// Takes the job's callback, if it has one.
    pub fn of(job: &mut Job) -> Option<Arc<Self>> {
        Some(Arc::new(Self {
            finished: AtomicUsize::new(0),
            listener: Mutex::new((job.on_progress.take()?, None)),
            blank: job.progress(Bounds::UNKNOWN, 0),
            began: job.began,
            abandoned: job.stop_signal.abandoned.clone(),
        }))
    }

    pub fn count(&self) {
        self.finished.fetch_add(1, Relaxed);
        self.report_if_due();
    }

    /// The callback for a solve, which keeps the reports coming while none finishes.
    pub fn heartbeat(self: &Arc<Self>) -> Callback {
        let tally = Arc::clone(self);
        Box::new(move |_| {
            tally.report_if_due();
            ControlFlow::Continue(())
        })
    }

    /// No thread waits while another reports.
    fn report_if_due(&self) {
        if let Ok(mut listener) = self.listener.try_lock()
            && listener.1.is_none_or(|at| at.elapsed() >= HEARTBEAT)
        {
            self.report(&listener.0);
            listener.1 = Some(Instant::now());
        }
    }

    pub fn close(&self) {
        self.report(&lock(&self.listener).0);
    }

    fn report(&self, callback: &Callback) {
        let (finished, elapsed) = (Some(self.finished.load(Relaxed)), self.began.elapsed());
        if callback(Progress { finished, elapsed, ..self.blank.clone() }).is_break() {
            self.abandoned.raise();
        }
    }
}
