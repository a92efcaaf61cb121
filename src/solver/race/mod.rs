//! The backend of [`Backend::Auto`]: the CPU and a GPU as one, which runs on whichever it times to be faster.
//!
//! Each matrix begins on the CPU. Once the work left would repay it, a GPU is readied on other threads. The registers then
//! move between the two in mid-iteration, so the method goes on undisturbed, and equal times mean equal progress.

mod contender;
mod forecast;
#[cfg(test)]
mod tests;

use async_trait::async_trait;
use web_time::Instant;

pub(super) use self::contender::Supply;
use self::contender::{Contender, Readying};
use self::forecast::{Contest, Forecast, Lap};
use super::placement::{Label, Placement};
use crate::backend::gpu::REPACKED_SHARE;
use crate::backend::stage::register::PRODUCT;
use crate::backend::stage::{Gather, MAX_TOTALS, Product, REGISTERS, Register};
use crate::backend::{Kernels, Pass, Scope, Stage, Total, iteration_work, whole_work};
use crate::error::Result;
use crate::lock::lock;
use crate::runtime::may_wait;
use crate::settings::Backend;
use crate::sparse::{Matrix, Pair, Side, sum_by};

/// On less work than this, an iteration takes the CPU less time than a GPU needs to launch one.
const LEAST_WORK: f64 = 3e4;
/// A lap lasts at least this long, and has at least this many iterations.
const LAP_SECONDS: f64 = 0.02;
const LAP_ITERATIONS: f64 = 3.0;
/// About those of the default method on a device.
const TRIPS_PER_ITERATION: f64 = 1.0 / 15.0;
/// About what it takes to move one register of one line, until a move has been timed.
const VALUE_SECONDS: f64 = 5e-9;

const TOO_SHORT: &str = "the solve is too short to gain from a GPU";
const TOO_SMALL: &str = "the matrix is too small to gain from a GPU";
const NOT_READY: &str = "the solve ended before a GPU was ready";
pub(super) const NO_GPU: &str = "no hardware GPU was found";
pub(super) const CPU_LEADS: &str = "the CPU was timed to be faster than the GPU";
const GPU_LEADS: &str = "the GPU was timed to be faster than the CPU";

pub(super) struct Race {
    pub placement: Placement,
    cpu: Box<dyn Kernels>,
    supply: Supply,
    rival: Rival,
    is_on_gpu: bool,
    matrix: Option<Matrix>,
    /// The work of an iteration on all of it.
    work: f64,
    /// The share of it that the working set was last compacted for.
    compacted: Option<f64>,
    /// Totals that were left behind by a move.
    totals: Vec<Total>,
    forecast: Forecast,
    lap: Lap,
    /// Whether iterations are queued whose time the lap lacks.
    has_queued: bool,
    move_seconds: f64,
}

/// How far a GPU has come with the loaded matrix.
enum Rival {
    NotAsked,
    Readying(Readying),
    Ready(Contender),
    /// It cannot lead on this matrix.
    Beaten,
    /// There is none, or it has failed.
    Absent,
}

impl Race {
    pub fn new(cpu: Box<dyn Kernels>, supply: Supply) -> Self {
        Self {
            placement: Placement::new(Label::new(Backend::Cpu).because(TOO_SHORT)),
            cpu,
            supply,
            rival: Rival::NotAsked,
            is_on_gpu: false,
            matrix: None,
            work: 0.0,
            compacted: None,
            totals: Vec::new(),
            forecast: Forecast::default(),
            lap: Lap::default(),
            has_queued: false,
            move_seconds: 0.0,
        }
    }

    /// Whether size alone says that opening a GPU will repay itself.
    pub fn is_sure_to_be_long(matrix: &Matrix) -> bool {
        forecast::is_sure_to_be_long(whole_work(&matrix.local()), rayon::current_num_threads())
    }

    fn leader(&mut self) -> &mut dyn Kernels {
        match &mut self.rival {
            Rival::Ready(contender) if self.is_on_gpu => &mut *contender.kernels,
            _ => &mut *self.cpu,
        }
    }

    fn now(&self) -> Instant {
        (self.supply.clock)()
    }

    fn seconds_since(&self, began: Instant) -> f64 {
        (self.now() - began).as_secs_f64()
    }

    fn is_timed(&self) -> bool {
        self.work >= LEAST_WORK && !matches!(self.rival, Rival::Beaten | Rival::Absent)
    }

    fn show(&self, label: Label) {
        let mut state = self.placement.state();
        (state.label, state.speed) = (label, 1.0);
    }

    fn show_cpu(&self, reason: &str) {
        self.show(Label::new(Backend::Cpu).because(reason));
    }

    fn line_work(&self, side: Side) -> f64 {
        iteration_work(0.0, self.matrix.as_ref().map_or(0, |matrix| matrix.len(side)) as f64)
    }

    /// Runs passes as a part of the lap.
    async fn run_timed(&mut self, passes: &[Pass]) -> Result<()> {
        let share = self.placement.state().outlook.map_or(1.0, |outlook| outlook.share);
        for pass in passes {
            let takes_product = !pass.has_product && pass.stage.usage().product.get().is_some();
            let work = if takes_product { self.work / 2.0 } else { self.line_work(pass.side) };
            let on_cpu = if pass.scope == Scope::WorkingSet { share * work } else { work };
            self.lap.cpu_work += on_cpu;
            self.lap.gpu_work += if share <= REPACKED_SHARE { on_cpu } else { work };
            self.has_queued |= self.is_on_gpu && pass.is_a_step();
        }
        let began = self.now();
        self.leader().run(passes).await?;
        self.lap.seconds += self.seconds_since(began);
        Ok(())
    }

    fn note_round_trip(&mut self, began: Instant) {
        self.lap.seconds += self.seconds_since(began);
        self.lap.round_trips += f64::from(self.is_on_gpu);
        self.has_queued = false;
    }

    fn note_read(&mut self, began: Instant) {
        // Otherwise it is for a proof, which either side needs.
        if self.has_queued {
            self.note_round_trip(began);
        }
    }

    /// Ends the lap, and says whether to change sides.
    async fn review(&mut self, matrix: &Matrix) -> bool {
        let lap = std::mem::take(&mut self.lap);
        let outlook = self.placement.state().outlook;
        match &mut self.rival {
            Rival::Ready(contender) if self.is_on_gpu => {
                self.placement.state().speed = self.forecast.note_on_gpu(&lap, &mut contender.timing);
            }
            // Readying a GPU takes some of the CPU's cores.
            Rival::Readying(_) => self.forecast.note_disturbed(&lap),
            _ => self.forecast.note_on_cpu(&lap),
        }
        if let Err(fault) = self.advance_rival(&lap, matrix).await {
            self.rival = Rival::Absent;
            self.show(Label::after_fault(&fault));
        }
        let Rival::Ready(Contender { timing: gpu, .. }) = self.rival else { return false };
        let contest = Contest { is_on_gpu: self.is_on_gpu, gpu, outlook, move_seconds: self.move_seconds };
        self.forecast.moves_after(&lap, contest)
    }

    /// Begins to ready a GPU if that would repay itself, or times one that is ready.
    async fn advance_rival(&mut self, lap: &Lap, matrix: &Matrix) -> Result<()> {
        match &mut self.rival {
            Rival::NotAsked if may_wait() => {
                let (at_hand, outlook) = (self.supply.source.at_hand(), self.placement.state().outlook);
                let known = at_hand.as_ref().and_then(|gpu| *lock(&gpu.timing));
                if known.is_some_and(|known| self.forecast.rules_out(known)) {
                    self.show_cpu(CPU_LEADS);
                } else if self.forecast.repays_readying(lap, outlook, at_hand.is_some()) {
                    let sample_share = self.forecast.sample_share().filter(|_| known.is_none());
                    self.rival = Rival::Readying(Readying::begin(&self.supply, matrix, sample_share)?);
                    self.show_cpu(NOT_READY);
                }
            }
            Rival::Readying(readying) if readying.has_ended() => {
                let reason;
                (self.rival, reason) = match readying.contender(matrix.meter(), self.supply.clock).await? {
                    Some(contender) if self.forecast.rules_out(contender.timing) => (Rival::Beaten, CPU_LEADS),
                    Some(contender) if contender.is_of_a_sample => (Rival::NotAsked, TOO_SHORT),
                    Some(contender) => (Rival::Ready(contender), CPU_LEADS),
                    None => (Rival::Absent, NO_GPU),
                };
                self.show_cpu(reason);
            }
            _ => {}
        }
        Ok(())
    }

    /// Moves to the other side in the middle of a `step`, whose product stands in for all signals.
    async fn change_sides(&mut self, step: Pass, matrix: &Matrix) -> Result<()> {
        let began = self.now();
        let Rival::Ready(contender) = &mut self.rival else { return self.cpu.run(&[step]).await };
        let (mut from, mut to) = (&mut self.cpu, &mut contender.kernels);
        if self.is_on_gpu {
            std::mem::swap(&mut from, &mut to);
        }
        if !step.has_product {
            from.run(&[step.scope.on(step.side, Gather { product: Product::SUM, to: PRODUCT })]).await?;
        }
        to.load(matrix).await?;
        for side in Side::BOTH {
            for register in 0..REGISTERS {
                let values = from.read(side, register).await?;
                if register == PRODUCT || sum_by(values.len(), |at| values[at].abs()) != 0.0 {
                    to.write(side, register, &values).await?;
                }
            }
        }
        self.totals.extend(from.totals().await?);
        // Loading again drops the CPU's copy of the working set.
        from.load(matrix).await?;
        from.discard(&Vec::from_iter(0..REGISTERS));
        if let Some(share) = self.compacted {
            to.compact(share).await?;
        }
        to.run(&[Pass { has_product: true, ..step }]).await?;
        self.totals.extend(to.totals().await?);
        let label = Label::on_gpu(&contender.name).because(GPU_LEADS);
        (self.is_on_gpu, self.move_seconds) = (!self.is_on_gpu, self.seconds_since(began));
        self.placement.state().has_moved = true;
        self.show(if self.is_on_gpu { label } else { Label::new(Backend::Cpu).because(CPU_LEADS) });
        Ok(())
    }
}

#[async_trait(?Send)]
impl Kernels for Race {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        if self.matrix.replace(matrix.clone()).is_some_and(|loaded| loaded.has_entries_of(matrix)) {
            self.forecast.begin_again();
        } else {
            self.work = whole_work(matrix);
            self.placement.state().has_moved = false;
            (self.forecast, self.is_on_gpu) = (Forecast::new(self.work), false);
            self.move_seconds =
                VALUE_SECONDS * REGISTERS as f64 * (matrix.len(Side::Rows) + matrix.len(Side::Cols)) as f64;
            if !matches!(self.rival, Rival::Absent) {
                self.rival = Rival::NotAsked;
                self.show_cpu(if self.work < LEAST_WORK { TOO_SMALL } else { TOO_SHORT });
            }
        }
        (self.lap, self.totals, self.compacted) = Default::default();
        self.placement.state().outlook = None;
        self.leader().load(matrix).await
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.leader().write(side, register, values).await
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        if !self.is_timed() {
            return self.cpu.run(passes).await;
        }
        let Some(at) = passes.iter().position(Pass::is_a_step) else { return self.run_timed(passes).await };
        let has_ended = !self.has_queued && self.lap.seconds >= LAP_SECONDS && self.lap.iterations >= LAP_ITERATIONS;
        if has_ended
            && let Some(matrix) = self.matrix.clone()
            && self.review(&matrix).await
        {
            self.leader().run(&passes[..at]).await?;
            self.change_sides(passes[at], &matrix).await?;
            return self.run_timed(&passes[at + 1..]).await;
        }
        self.lap.iterations += 1.0;
        if !self.is_on_gpu {
            // AutoStep waits for each trial. The default method looks at its totals more often here than it would there.
            self.lap.round_trips += if matches!(passes[at].stage, Stage::Probe(_)) { 1.0 } else { TRIPS_PER_ITERATION };
        }
        self.run_timed(passes).await
    }

    async fn compact(&mut self, share: f64) -> Result<()> {
        self.compacted = Some(share);
        self.leader().compact(share).await
    }

    async fn request_totals(&mut self) -> Result<()> {
        let began = self.now();
        self.leader().request_totals().await?;
        self.lap.seconds += self.seconds_since(began);
        Ok(())
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        self.leader().keep(side, totals).await
    }

    async fn totals(&mut self) -> Result<Vec<Total>> {
        if !self.is_timed() {
            return self.cpu.totals().await;
        }
        let began = self.now();
        let latest = self.leader().totals().await?;
        self.note_round_trip(began);
        Ok(self.totals.drain(..).chain(latest).collect())
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        let began = self.now();
        let values = self.leader().read(side, register).await?;
        self.note_read(began);
        Ok(values)
    }

    async fn read_pair(&mut self, register: Register) -> Result<Pair> {
        let began = self.now();
        let values = self.leader().read_pair(register).await?;
        self.note_read(began);
        Ok(values)
    }

    fn is_remote(&self) -> bool {
        matches!(&self.rival, Rival::Ready(contender) if self.is_on_gpu && contender.kernels.is_remote())
    }

    fn discard(&mut self, registers: &[Register]) {
        self.leader().discard(registers);
    }
}
