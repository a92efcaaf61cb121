//! Runs the library off Python's thread, which stays free to take signals and call back.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use poslp_gpu::{Context, Interrupt, Result, Settings};
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// How often signals are looked for.
const POLL: Duration = Duration::from_millis(50);

/// What this process keeps between calls.
#[derive(Clone)]
struct Kept {
    process: u32,
    context: Context,
}

static KEPT: Mutex<Option<Kept>> = Mutex::new(None);

/// For `atexit`: a GPU that no solve waited for may still be opening.
#[pyfunction]
pub fn wait_for_drivers() {
    let kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner).clone();
    kept.iter().filter(|kept| kept.process == std::process::id()).for_each(|kept| kept.context.wait_for_drivers());
}

/// The threads and the device of this process.
///
/// After a `fork`, as `multiprocessing` does it, the parent's threads are missing, and work given to
/// them would wait for ever. So each process makes its own, and none uses rayon's global pool.
pub fn context() -> Context {
    let (mut slot, process) = (KEPT.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some(kept) = slot.as_ref().filter(|kept| kept.process == process) {
        return kept.context.clone();
    }
    let context = Context::new();
    // The parent's threads must not be woken to be shut down.
    std::mem::forget(slot.replace(Kept { process, context: context.clone() }));
    context
}

/// Runs a step on those threads.
pub fn on_threads<T: Send>(step: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    context().install(&Settings::default(), step)?
}

/// For steps that take a pass or two over the matrix, and so need no watching.
pub fn off_the_gil<T: Send>(py: Python, step: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    let context = context();
    py.detach(|| context.install(&Settings::default(), step)?).or_raise()
}

/// Runs `work` without the GIL and gives `report` what it sends.
///
/// An exception from `report` or a signal handler raises `interrupt`, and is returned beside what
/// the work then ends with.
pub fn watched<T: Send, Event: Send>(
    py: Python,
    interrupt: &Interrupt,
    work: impl FnOnce(Sender<Event>) -> T + Send,
    mut report: impl FnMut(Event) -> PyResult<()>,
) -> PyResult<(T, Option<PyErr>)> {
    let (sender, mut receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().spawn_scoped(scope, || work(sender))?;
        let mut exception = None;
        loop {
            let waiting = &mut receiver;
            let event = match py.detach(move || waiting.recv_timeout(POLL)) {
                Ok(event) => Some(event),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if !interrupt.is_raised() {
                exception = py.check_signals().and_then(|()| event.map_or(Ok(()), &mut report)).err();
                exception.iter().for_each(|_| interrupt.raise());
            }
        }
        Ok((py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic)), exception))
    })
}
