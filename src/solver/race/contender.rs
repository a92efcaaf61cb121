//! A GPU that is readied beside the solve: opened, given the matrix, and then timed.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use web_time::Instant;

use crate::backend::Scope::Whole;
use crate::backend::gpu::{Gpu, OnGpu};
use crate::backend::stage::{Domain, PdhgStep};
use crate::backend::{Kernels, Timing, whole_work};
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::meter::{Meter, Phase};
use crate::settings::{Interrupt, Method, Settings};
use crate::solver::context::Context;
use crate::solver::job::Options;
use crate::solver::worker::Abandon;
use crate::sparse::{Matrix, Side, Sides, places};

/// A trial has enough iterations once they take this long, or are this many.
const TRIAL_SECONDS: f64 = 4e-3;
const MOST_TRIAL_ITERATIONS: u32 = 256;

/// Where a GPU comes from.
#[async_trait(?Send)]
pub(super) trait Source: Send + Sync {
    /// The device, if it needs no opening.
    fn at_hand(&self) -> Option<Gpu>;
    /// `None` if the machine has no GPU.
    async fn open(&self) -> Result<Option<Gpu>>;
    /// A backend that gives up once `abandoned` is raised. One for a sample is only timed.
    async fn backend(&self, gpu: &Gpu, abandoned: Interrupt, is_for_sample: bool) -> Result<Box<dyn Kernels>>;
}

/// The application's device, or else the one that the settings ask for.
struct Asked {
    context: Context,
    settings: Settings,
}

#[async_trait(?Send)]
impl Source for Asked {
    fn at_hand(&self) -> Option<Gpu> {
        self.context.open_gpu(&self.settings)
    }

    async fn open(&self) -> Result<Option<Gpu>> {
        self.context.device(&self.settings).await
    }

    async fn backend(&self, gpu: &Gpu, abandoned: Interrupt, is_for_sample: bool) -> Result<Box<dyn Kernels>> {
        let mut backend = OnGpu::until(gpu, abandoned).await?;
        // Compiling takes a core from the solve, so a sample gets only the pipeline that its trial runs.
        backend.checks_uploads = !is_for_sample;
        if !is_for_sample && self.settings.method == Method::Auto {
            gpu.compile_default_method().await?;
        }
        Ok(Box::new(backend))
    }
}

/// Times both sides. Tests simulate it, so that a busy machine cannot change who leads.
pub(super) type Clock = fn() -> Instant;

/// A source, and the threads on which its GPU is readied.
pub(in crate::solver) struct Supply {
    pub(super) source: Arc<dyn Source>,
    pub(super) context: Context,
    pub(super) clock: Clock,
}

impl Supply {
    pub fn of(Options { settings, context, .. }: &Options) -> Self {
        // A session keeps this, and must not keep a solve's flag with it.
        let settings = Settings { interrupt: Interrupt::default(), ..settings.clone() };
        Self {
            source: Arc::new(Asked { context: context.clone(), settings }),
            context: context.clone(),
            clock: Instant::now,
        }
    }
}

/// A GPU that is being readied. Dropping this calls the work off, and waits for nothing.
pub(super) struct Readying {
    /// The work shares this until it has ended, even by a panic.
    outcome: Arc<Mutex<Option<Result<Option<Loaded>>>>>,
    meter: Meter,
    abandon: Option<Abandon>,
}

/// A GPU that holds the matrix.
struct Loaded {
    gpu: Gpu,
    kernels: Box<dyn Kernels>,
    matrix: Matrix,
    is_sample: bool,
}

/// A GPU that holds the matrix, and has been timed on it.
pub(super) struct Contender {
    pub name: String,
    pub kernels: Box<dyn Kernels>,
    pub timing: Timing,
    pub is_of_a_sample: bool,
    _abandon: Option<Abandon>,
}

impl Readying {
    pub fn begin(supply: &Supply, matrix: &Matrix, sample_share: Option<f64>) -> Result<Self> {
        let Supply { source, context, .. } = supply;
        let (meter, abandoned, outcome) = (Meter::default(), Interrupt::default(), Arc::new(Mutex::new(None)));
        let (source, matrix, abandon) = (Arc::clone(source), matrix.metered(&meter), Some(Abandon(abandoned.clone())));
        let (forgetful, delivery) = (context.clone(), Arc::clone(&outcome));
        context.run_beside(rayon::current_num_threads(), async move || {
            let loaded = load(&*source, &matrix, &abandoned, sample_share).await;
            if loaded.is_err() && !abandoned.is_raised() {
                forgetful.forget_device();
            }
            *lock(&delivery) = Some(loaded);
        })?;
        Ok(Self { outcome, meter, abandon })
    }

    pub fn has_ended(&self) -> bool {
        Arc::strong_count(&self.outcome) == 1
    }

    /// Times the GPU while the CPU rests, since they may share their memory. `None` if the machine has no GPU.
    pub async fn contender(&mut self, meter: &Meter, clock: Clock) -> Result<Option<Contender>> {
        meter.add(&self.meter.reading());
        let loaded = lock(&self.outcome).take().ok_or_else(|| Error::device("the GPU's driver panicked"))?;
        let Some(Loaded { gpu, mut kernels, matrix, is_sample }) = loaded? else { return Ok(None) };
        kernels.load(&matrix.metered(meter)).await?;
        let timing = trial(&mut *kernels, whole_work(&matrix), clock).await?;
        *lock(&gpu.timing) = Some(timing);
        Ok(Some(Contender {
            name: gpu.name(),
            kernels,
            timing,
            is_of_a_sample: is_sample,
            _abandon: self.abandon.take(),
        }))
    }
}

/// A run of lines from the middle of a matrix, with those of the other side that they meet.
fn sample(matrix: &Matrix, share: f64) -> Matrix {
    let (major, lines) = (matrix.major(), matrix.lines());
    let entries = share * matrix.nonzeros() as f64;
    let line_at = |entry: f64| lines.starts().partition_point(|&start| (start as f64) < entry).min(lines.lines());
    let first = line_at((matrix.nonzeros() as f64 - entries) / 2.0).saturating_sub(1);
    let end = line_at(lines.starts()[first] as f64 + entries);
    let mut is_met = vec![false; lines.width()];
    lines.all_indices()[lines.starts()[first]..lines.starts()[end]].iter().for_each(|&at| is_met[at as usize] = true);
    matrix.restricted(&Sides::new(
        |side| if side == major { (first as u32..end as u32).collect() } else { places(&is_met) },
    ))
}

async fn load(
    source: &dyn Source,
    matrix: &Matrix,
    abandoned: &Interrupt,
    sample_share: Option<f64>,
) -> Result<Option<Loaded>> {
    let opening = matrix.meter().enter(Phase::Opening);
    let Some(gpu) = source.open().await?.filter(|_| !abandoned.is_raised()) else { return Ok(None) };
    // A card with its own memory is seldom the slower, and on a large matrix a sample delays it by several laps.
    let sample_share = sample_share.filter(|_| !gpu.is_discrete());
    let is_sample = sample_share.is_some();
    let mut kernels = source.backend(&gpu, abandoned.clone(), is_sample).await?;
    drop(opening);
    let matrix = sample_share.map_or(matrix.clone(), |share| sample(matrix, share));
    kernels.load(&matrix).await?;
    // A driver may put off compiling a shader until it first runs.
    let _opening = matrix.meter().enter(Phase::Opening);
    iterate(&mut *kernels, 1).await.map(|_| Some(Loaded { gpu, kernels, matrix, is_sample }))
}

async fn trial(kernels: &mut dyn Kernels, work: f64, clock: Clock) -> Result<Timing> {
    let mut seconds_of = async |iterations: u32| {
        let began = clock();
        iterate(kernels, iterations).await.map(|_| (clock() - began).as_secs_f64())
    };
    // The first waits for whatever was queued.
    let round_trip_seconds = seconds_of(0).await?.min(seconds_of(0).await?);
    let mut iterations = 1;
    loop {
        let seconds = (seconds_of(iterations).await? - round_trip_seconds).max(0.0);
        if seconds >= TRIAL_SECONDS || iterations >= MOST_TRIAL_ITERATIONS {
            return Ok(Timing { work, seconds_per_work: seconds / f64::from(iterations) / work, round_trip_seconds });
        }
        iterations *= 4;
    }
}

/// Makes so many iterations on all of the matrix, and a round trip.
async fn iterate(kernels: &mut dyn Kernels, iterations: u32) -> Result<()> {
    let step = |side| {
        let domain = Domain::NonNegative;
        Whole.on(side, PdhgStep { side, factor: 1.0, keep: 0.5, domain, measured: false })
    };
    for _ in 0..iterations {
        kernels.run(&Side::BOTH.map(step)).await?;
    }
    kernels.totals().await.map(drop)
}
