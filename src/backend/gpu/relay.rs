//! Hands the solver's commands to the application, which records them into its own encoders.
//!
//! One recording is out at a time, so no order of submits can reorder two. A recording ends by copying
//! its parity into a mapped *receipt*, and its commands stay here until that has come back. So
//! one whose encoder was dropped, or whose submit was refused, is simply recorded again.

use std::sync::mpsc::{self, TryRecvError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use async_trait::async_trait;
use web_time::Instant;

use super::command::{Batch, Command, Route, encode, encode_pass};
use super::device::{Gpu, lost};
use super::publish::Publisher;
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::runtime::{block_on, doze};
use crate::solution::Status;

/// How often the solver looks for the receipt of a recording that is out.
const RECEIPT_INTERVAL: Duration = Duration::from_micros(500);
/// How often a waiting solver looks for a lost device or a reason to stop.
const IDLE_INTERVAL: Duration = Duration::from_millis(50);
/// How long a solver that must stop still waits for its last iterate.
const GRACE: Duration = Duration::from_millis(500);

pub(crate) struct Relay {
    pub publisher: Arc<Publisher>,
    pub(super) gpu: Gpu,
    /// Holds 0 and 1.
    parities: wgpu::Buffer,
    receipt: wgpu::Buffer,
    /// For [`Gpu::check_alive`].
    probe: wgpu::Buffer,
    tray: Mutex<Tray>,
    changed: Condvar,
}

#[derive(Default)]
struct Tray {
    /// The commands not yet known to have run.
    waiting: Vec<Command>,
    out: Option<Recording>,
    /// That of the last recording that has run, which the receipt holds until the next has.
    parity: u32,
    /// The last [`Command::Away`] that has run.
    is_away: bool,
    /// Why nothing more will be recorded.
    closed: Option<Error>,
}

/// The first `commands` of those waiting, in an encoder of the application's.
struct Recording {
    commands: usize,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Relay {
    /// A relay that publishes `variables` values.
    pub async fn new(gpu: &Gpu, variables: usize) -> Result<Self> {
        let publisher = Arc::new(Publisher::new(gpu, variables).await?);
        let parities = gpu.staged(bytemuck::bytes_of(&[0_u32, 1])).await?;
        let (receipt, probe) = gpu.guarded(|| (gpu.readback(1), gpu.readback(1))).await?;
        let (tray, changed) = Default::default();
        Ok(Self { publisher, gpu: gpu.clone(), parities, receipt, probe, tray, changed })
    }

    /// Records the next commands, unless some are out, and returns how many iterations they begin.
    pub fn record(&self, encoder: &mut wgpu::CommandEncoder, max_iterations: u32) -> u32 {
        let mut tray = self.tray();
        self.settle(&mut tray);
        let (commands, iterations) = recording_size(&tray.waiting, max_iterations);
        if tray.out.is_some() || commands == 0 {
            return 0;
        }
        let recorded = &tray.waiting[..commands];
        encode(&self.gpu, recorded, encoder);
        if recorded.iter().any(|command| command.as_dispatch().is_some()) && !tray.is_away_after(commands) {
            encode_pass(&self.gpu, &self.publisher.dispatches(), encoder);
        }
        let (sender, mapped) = mpsc::channel();
        encoder.copy_buffer_to_buffer(&self.parities, 4 * u64::from(1 - tray.parity), &self.receipt, 0, 4);
        encoder.map_buffer_on_submit(&self.receipt, wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        tray.out = Some(Recording { commands, mapped });
        self.changed.notify_all();
        iterations
    }

    /// Drops what is waiting, and stops the solver if it waits for more.
    pub fn close(&self) {
        self.tray().close(Error::stopped(Status::Interrupted));
        self.changed.notify_all();
    }

    fn tray(&self) -> MutexGuard<'_, Tray> {
        lock(&self.tray)
    }

    /// Whether at most so many commands have yet to run. If not, it first sleeps for a moment.
    async fn has_at_most(&self, commands: usize) -> Result<bool> {
        let moment = {
            let mut tray = self.tray();
            self.settle(&mut tray);
            if let Some(reason) = &tray.closed {
                return Err(reason.clone());
            }
            if tray.waiting.len() <= commands {
                return Ok(true);
            }
            let interval = if tray.out.is_some() { RECEIPT_INTERVAL } else { IDLE_INTERVAL };
            doze(&self.changed, tray, interval)
        };
        moment.await;
        Ok(false)
    }

    /// Takes the recording that is out back, if its fate is known.
    fn settle(&self, tray: &mut Tray) {
        let Some(Recording { commands, mapped }) = &tray.out else { return };
        match mapped.try_recv().map(|mapped| mapped.ok().and_then(|()| self.read_receipt())) {
            Err(TryRecvError::Empty) => return,
            Ok(Some(parity)) if parity == 1 - tray.parity => {
                tray.parity = parity;
                tray.is_away = tray.is_away_after(*commands);
                tray.waiting.drain(..*commands);
            }
            Ok(Some(_)) | Err(TryRecvError::Disconnected) => {}
            Ok(None) => tray.close(lost()),
        }
        tray.out = None;
    }

    fn read_receipt(&self) -> Option<u32> {
        let parity = bytemuck::pod_read_unaligned(&self.receipt.get_mapped_range(..).ok()?);
        block_on(self.gpu.guarded(|| self.receipt.unmap())).ok().map(|()| parity)
    }
}

impl Tray {
    fn is_away_after(&self, commands: usize) -> bool {
        let away = |command: &Command| if let Command::Away(is_away) = command { Some(*is_away) } else { None };
        self.waiting[..commands].iter().rev().find_map(away).unwrap_or(self.is_away)
    }

    fn close(&mut self, reason: Error) {
        (self.waiting, self.out) = (Vec::new(), None);
        self.closed.get_or_insert(reason);
    }
}

/// How many commands, and how many iterations, the next recording holds.
fn recording_size(waiting: &[Command], max_iterations: u32) -> (usize, u32) {
    let (mut commands, mut iterations) = (0, 0);
    for command in waiting {
        if matches!(command, Command::Iteration) {
            if iterations == max_iterations {
                break;
            }
            iterations += 1;
        }
        commands += 1;
    }
    (commands, iterations)
}

/// The solver's end of a [`Relay`].
pub(super) struct Sender {
    relay: Arc<Relay>,
    must_stop: Box<dyn Fn() -> Option<Status> + Send>,
    stopping_since: Option<Instant>,
}

impl Sender {
    pub fn new(relay: Arc<Relay>, must_stop: Box<dyn Fn() -> Option<Status> + Send>) -> Self {
        Self { relay, must_stop, stopping_since: None }
    }

    /// Waits until at most `most` commands have yet to run. It never waits inside wgpu, which would
    /// hold a lock that the application needs to present a frame.
    async fn wait_for(&mut self, most: usize) -> Result<()> {
        let (relay, mut checked_at) = (&*self.relay, Instant::now());
        loop {
            if relay.has_at_most(most).await? {
                return Ok(());
            }
            relay.gpu.poll(wgpu::PollType::Poll).await?;
            if checked_at.elapsed() >= IDLE_INTERVAL {
                relay.gpu.check_alive(&relay.probe).await?;
                checked_at = Instant::now();
            }
            if let Some(status) = (self.must_stop)()
                && self.stopping_since.get_or_insert_with(Instant::now).elapsed() >= GRACE
            {
                return Err(Error::stopped(status));
            }
        }
    }
}

#[async_trait(?Send)]
impl Route for Sender {
    /// The application decides how much runs at once.
    fn enough_work(&self) -> f64 {
        f64::INFINITY
    }

    async fn send(&mut self, batch: Batch<'_>) -> Result<()> {
        let commands = batch.staged().await?;
        let count = commands.len();
        self.relay.tray().waiting.extend(commands);
        self.wait_for(count).await
    }

    async fn finish(&mut self) -> Result<()> {
        self.wait_for(0).await
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        self.relay.close();
    }
}
