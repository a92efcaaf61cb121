//! Runs the library off Python's thread, which stays free to take signals and call back.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use poslp_gpu::{Context, Interrupt, Result};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::OrRaise;

/// How often signals are looked for.
const POLL: Duration = Duration::from_millis(50);

/// What this process keeps between calls.
#[derive(Clone)]
struct Kept {
    process: u32,
    pool: Arc<ThreadPool>,
    context: Context,
}

static KEPT: Mutex<Option<Kept>> = Mutex::new(None);

/// For `atexit`: a GPU that no solve waited for may still be opening.
#[pyfunction]
pub fn wait_for_drivers() {
    let kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner).clone();
    kept.iter().filter(|kept| kept.process == std::process::id()).for_each(|kept| kept.context.wait_for_drivers());
}

/// After a `fork`, as `multiprocessing` does it, the parent's threads are missing, and work given to
/// them would wait for ever. So each process makes its own, and none uses rayon's global pool.
fn kept() -> PyResult<Kept> {
    let (mut slot, process) = (KEPT.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some(kept) = slot.as_ref().filter(|kept| kept.process == process) {
        return Ok(kept.clone());
    }
    let pool = Arc::new(ThreadPoolBuilder::new().build().map_err(|error| PyOSError::new_err(error.to_string()))?);
    let kept = Kept { process, pool, context: Context::default() };
    // The parent's threads must not be woken to be shut down.
    std::mem::forget(slot.replace(kept.clone()));
    Ok(kept)
}

/// The threads for all but solves.
pub fn pool() -> PyResult<Arc<ThreadPool>> {
    kept().map(|kept| kept.pool)
}

/// The threads and the device for solves.
pub fn context() -> PyResult<Context> {
    kept().map(|kept| kept.context)
}

/// For steps that take a pass or two over the matrix, and so need no watching.
pub fn off_the_gil<T: Send>(py: Python, step: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    let pool = pool()?;
    py.detach(|| pool.install(step)).or_raise()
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
