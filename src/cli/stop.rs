//! Ctrl-C, SIGTERM and the time limit.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use poslp_gpu::{Interrupt, Standby, Status};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::exit::{Exit, Failure};

const POLL: Duration = Duration::from_millis(25);
/// A signal repeated this soon is an echo: `timeout` signals the process and then its group.
const ECHO: Duration = Duration::from_millis(100);
/// Reading may overrun a stop by this much, so that a small problem still gets its feasible pair.
pub const GRACE: Duration = Duration::from_millis(300);

/// The flag that Ctrl-C and SIGTERM raise. Ctrl-C after that ends the process at once, and SIGTERM calls on `standby`.
pub fn on_signals(standby: Standby) -> Result<Interrupt, Failure> {
    let [raised, impatient, terminated] = [false; 3].map(AtomicBool::new).map(Arc::new);
    let interrupt = Interrupt::from(Arc::clone(&raised));
    let install = || {
        flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, Arc::clone(&impatient))?;
        flag::register(SIGINT, Arc::clone(&raised))?;
        flag::register(SIGTERM, Arc::clone(&raised))?;
        flag::register(SIGTERM, Arc::clone(&terminated))?;
        let wait_for = |flag: &AtomicBool| {
            while !flag.load(Ordering::Relaxed) {
                thread::sleep(ECHO / 2);
            }
        };
        thread::Builder::new().name("signals".into()).spawn(move || {
            wait_for(&raised);
            thread::sleep(ECHO);
            impatient.store(true, Ordering::Relaxed);
            wait_for(&terminated);
            standby.call();
        })
    };
    install().map_err(|error| Failure::system(format!("cannot watch for signals: {error}")))?;
    Ok(interrupt)
}

/// What ends a run early.
pub struct Stop {
    pub interrupt: Interrupt,
    pub deadline: Option<Instant>,
    pub standby: Standby,
}

impl Stop {
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn reason(&self) -> Option<Status> {
        if self.interrupt.is_raised() {
            Some(Status::Interrupted)
        } else {
            (self.time_left() == Some(Duration::ZERO)).then_some(Status::TimeLimit)
        }
    }

    /// Runs work that cannot be asked to stop, such as a read from a silent pipe, on its own
    /// thread. A stop gives its status instead, and leaves the thread to end with the process.
    pub fn race<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> Result<Result<T, Status>, Failure> {
        let (sender, receiver) = mpsc::channel();
        thread::Builder::new()
            .name("reader".into())
            .spawn(move || drop(sender.send(work())))
            .map_err(|error| Failure::system(format!("cannot start a thread: {error}")))?;
        loop {
            let reason = self.reason();
            match (receiver.recv_timeout(if reason.is_some() { GRACE } else { POLL }), reason) {
                // Ctrl-C also ends whatever feeds a pipe, which cuts the input short.
                (Ok(Err(_)), _) if self.interrupt.is_raised() => return Ok(Err(Status::Interrupted)),
                (Ok(done), _) => return done.map(Ok),
                (Err(RecvTimeoutError::Disconnected), _) => return Err(Failure::system("the reader failed")),
                (Err(RecvTimeoutError::Timeout), Some(status)) => return Ok(Err(status)),
                (Err(RecvTimeoutError::Timeout), None) => {}
            }
        }
    }
}
