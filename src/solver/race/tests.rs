//! Solves beside devices that are slow to open, fast, slow or faulty. The race reads a simulated clock.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use async_trait::async_trait;
use pollster::block_on;

use super::contender::Source;
use super::*;
use crate::backend::Cpu;
use crate::backend::gpu::tests::faulty::{Fault, faulty};
use crate::backend::gpu::tests::{App, random_matrix};
use crate::backend::gpu::{Gpu, OnGpu};
use crate::solver::context::Context;
use crate::solver::driver::solve_on;
use crate::solver::engine::Engine;
use crate::solver::job::{Job, Options};
use crate::{Interrupt, Method, Problem, Sense, Settings, Solution, Status};

const SLOW: Duration = Duration::from_millis(60);
const QUICK: Duration = Duration::from_micros(300);

thread_local!(static NOW: Cell<Instant> = Cell::new(Instant::now()));

/// A backend that counts its iterations, and moves its thread's clock on in each as far as `pause` says for that count,
/// or less far on a sample of the matrix.
struct Paced {
    inner: Box<dyn Kernels>,
    steps: Arc<AtomicU32>,
    pause: Box<dyn Fn(u32) -> Duration + Send>,
    share: f64,
}

#[async_trait(?Send)]
impl Kernels for Paced {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        self.share = whole_work(matrix) / whole_work(&problem().matrix);
        self.inner.load(matrix).await
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.inner.write(side, register, values).await
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        if passes.iter().any(Pass::is_a_step) {
            NOW.set(NOW.get() + (self.pause)(self.steps.fetch_add(1, Relaxed)).mul_f64(self.share));
        }
        self.inner.run(passes).await
    }

    async fn compact(&mut self, share: f64) -> Result<()> {
        self.inner.compact(share).await
    }

    async fn totals(&mut self) -> Result<Vec<Total>> {
        self.inner.totals().await
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        self.inner.read(side, register).await
    }

    async fn request_totals(&mut self) -> Result<()> {
        self.inner.request_totals().await
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        self.inner.keep(side, totals).await
    }

    async fn read_pair(&mut self, register: Register) -> Result<Pair> {
        self.inner.read_pair(register).await
    }

    fn is_remote(&self) -> bool {
        self.inner.is_remote()
    }

    fn discard(&mut self, registers: &[Register]) {
        self.inner.discard(registers);
    }
}

/// A device that takes a second to open, and cannot while it `is_shut`.
struct Device {
    gpu: Gpu,
    is_shut: AtomicBool,
    openings: AtomicU32,
    steps: Arc<AtomicU32>,
    pause: fn(u32) -> Duration,
    backend: fn(&Gpu) -> Box<dyn Kernels>,
}

#[async_trait(?Send)]
impl Source for Device {
    fn at_hand(&self) -> Option<Gpu> {
        lock(&self.gpu.timing).is_some().then(|| self.gpu.clone())
    }

    async fn open(&self) -> Result<Option<Gpu>> {
        if self.at_hand().is_none() {
            self.openings.fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_secs(1));
            while self.is_shut.load(Relaxed) {
                std::thread::sleep(SLOW);
            }
        }
        Ok(Some(self.gpu.clone()))
    }

    async fn backend(&self, gpu: &Gpu, _: Interrupt, _: bool) -> Result<Box<dyn Kernels>> {
        Ok(Box::new(Paced {
            inner: (self.backend)(gpu),
            steps: Arc::clone(&self.steps),
            pause: Box::new(self.pause),
            share: 1.0,
        }))
    }
}

impl Device {
    fn new(app: &App, backend: fn(&Gpu) -> Box<dyn Kernels>, pause: fn(u32) -> Duration) -> Arc<Self> {
        let (is_shut, openings, steps) = Default::default();
        Arc::new(Self { gpu: app.gpu_as_hardware(), is_shut, openings, steps, pause, backend })
    }

    /// An engine whose CPU takes `pause` for each iteration. Unless it is shut, a device is ready by the next one.
    fn beside_cpu(self: &Arc<Self>, pause: Duration) -> Engine {
        let context = Context::default();
        let (device, helpers) = (Arc::clone(self), context.clone());
        let pause = Box::new(move |_| {
            if !device.is_shut.load(Relaxed) {
                helpers.wait_for_drivers();
            }
            pause
        });
        let cpu = Paced { inner: Box::new(Cpu::default()), steps: Arc::default(), pause, share: 1.0 };
        let source = Arc::clone(self);
        Engine::racing(Race::new(Box::new(cpu), Supply { source, context, clock: || NOW.get() }))
    }
}

fn shaders(gpu: &Gpu) -> Box<dyn Kernels> {
    Box::new(block_on(OnGpu::new(gpu)).unwrap())
}

/// It computes what the CPU does, to the bit, and so shows that a move loses nothing.
fn twin(_: &Gpu) -> Box<dyn Kernels> {
    Box::new(Cpu::default())
}

fn fast(_: u32) -> Duration {
    SLOW / 30
}

const FAST_STEPS: u32 = 100;

fn slowing(steps: u32) -> Duration {
    if steps < FAST_STEPS { fast(steps) } else { 4 * SLOW }
}

/// Too large on both sides for Newton steps, and with a working set.
fn problem() -> Problem {
    static PROBLEM: LazyLock<Problem> = LazyLock::new(|| Problem::packing(&random_matrix(4000, 9000, 5, 1)).unwrap());
    PROBLEM.clone()
}

fn solve(engine: &mut Engine, settings: &Settings) -> Solution {
    let solution = block_on(solve_on(&Job::new(&problem(), Options::new(settings.clone())).unwrap(), engine)).unwrap();
    assert!(problem().verify(&solution.primal, Some(&solution.dual), 1e-13).unwrap().is_feasible());
    solution
}

#[track_caller]
fn assert_ends(solution: &Solution, backend: Backend, reason: &str) {
    assert_eq!(
        (solution.backend, solution.backend_reason.as_deref()),
        (backend, Some(reason)),
        "{:?}",
        solution.warnings
    );
}

#[test]
fn a_quick_solve_opens_no_device() {
    let device = Device::new(&App::new(), shaders, fast);
    let solution = solve(&mut device.beside_cpu(QUICK), &Settings::with_eps(0.1));
    assert_ends(&solution, Backend::Cpu, TOO_SHORT);
    assert_eq!((solution.status, solution.device, device.openings.load(Relaxed)), (Status::Solved, None, 0));
}

#[test]
fn a_solve_ends_without_the_device_that_it_began_to_open() {
    let device = Device::new(&App::new(), shaders, fast);
    device.is_shut.store(true, Relaxed);
    let mut engine = device.beside_cpu(SLOW);
    let solution = solve(&mut engine, &Settings::with_eps(1e-3));
    drop(engine);
    device.is_shut.store(false, Relaxed);
    assert_ends(&solution, Backend::Cpu, NOT_READY);
    assert_eq!((solution.status, solution.device), (Status::Solved, None));
}

#[test]
fn a_long_solve_moves_to_a_faster_device_and_its_session_stays_there() {
    let device = Device::new(&App::new(), shaders, fast);
    let mut engine = device.beside_cpu(SLOW);
    let solution = solve(&mut engine, &Settings::with_eps(1e-3));
    assert_ends(&solution, Backend::Gpu, GPU_LEADS);
    assert_eq!((solution.status, solution.adapter), (Status::Solved, Some(device.gpu.name())));
    assert!(solution.phases.opening.unwrap() >= Duration::from_secs(1));
    assert!(solution.device.unwrap().dispatches > solution.iterations);

    let again = solve(&mut engine, &Settings::with_eps(1e-2));
    assert_ends(&again, Backend::Gpu, GPU_LEADS);
    assert_eq!((again.phases.layout, device.openings.load(Relaxed)), (Duration::ZERO, 1));
}

#[test]
fn a_device_that_is_slower_is_never_used_nor_tried_again() {
    let device = Device::new(&App::new(), twin, |_| 10 * SLOW);
    for pause in [SLOW, SLOW / 20] {
        assert_ends(&solve(&mut device.beside_cpu(pause), &Settings::with_eps(1e-3)), Backend::Cpu, CPU_LEADS);
        // One iteration warms it up, and one times it.
        assert_eq!([&device.openings, &device.steps].map(|count| count.load(Relaxed)), [1, 2]);
    }
}

#[test]
fn a_solve_comes_back_from_a_device_that_slows_down_and_loses_nothing_by_moving() {
    let paper = Settings { method: Method::Paper, max_iterations: Some(900), ..Settings::with_eps(0.1) };
    let autostep = Settings { method: Method::AutoStep, ..paper.clone() };
    for settings in [Settings::with_eps(1e-5), paper, autostep] {
        let device = Device::new(&App::new(), twin, slowing);
        let mut engine = device.beside_cpu(SLOW);
        let (moved, stayed) = (solve(&mut engine, &settings), solve(&mut Engine::on_cpu(), &settings));
        assert_ends(&moved, Backend::Cpu, CPU_LEADS);
        assert!(device.steps.load(Relaxed) > FAST_STEPS && moved.warnings.is_empty());
        assert_eq!((moved.status, moved.iterations), (stayed.status, stayed.iterations));
        assert!(moved.primal == stayed.primal && moved.dual == stayed.dual, "{}", settings.method);
    }
}

#[test]
fn a_general_problem_moves_there_and_back_with_no_loss() {
    let signed = problem().matrix.changed(|row, col, entry| if (row + col) % 3 == 0 { -entry } else { entry });
    let general = Problem { matrix: signed, ..problem() }.with_upper_bounds(vec![5.0; 9000]).unwrap();
    let general = general.with_limits(Sense::Maximize, vec![-1.0; 4000].into(), vec![1.0; 4000].into());
    let settings = Settings { max_iterations: Some(600), ..Settings::with_eps(1e-9) };
    let device = Device::new(&App::new(), twin, slowing);
    let [moved, stayed] = [device.beside_cpu(SLOW), Engine::on_cpu()].map(|mut engine| {
        block_on(solve_on(&Job::new(&general, Options::new(settings.clone())).unwrap(), &mut engine)).unwrap()
    });
    assert!(device.steps.load(Relaxed) > FAST_STEPS && moved.warnings.is_empty());
    assert!(moved.primal == stayed.primal && moved.dual == stayed.dual);
}

#[test]
fn a_solve_comes_back_from_shaders_too() {
    let device = Device::new(&App::new(), shaders, slowing);
    let solution = solve(&mut device.beside_cpu(SLOW), &Settings::with_eps(1e-5));
    assert_ends(&solution, Backend::Cpu, CPU_LEADS);
    assert!(device.steps.load(Relaxed) > FAST_STEPS && solution.warnings.is_empty());
    assert_eq!(solution.status, Status::Solved);
}

#[test]
fn a_device_that_fails_before_or_after_the_move_costs_only_a_warning() {
    let late: fn(&Gpu) -> Box<dyn Kernels> = |gpu| Box::new(faulty(gpu, Fault::Silent, Some(150)));
    for (app, backend, words) in [
        (App::lowered(4096, 16), shaders as fn(&Gpu) -> _, "the device binds only 4096 bytes; 8192 are needed"),
        (App::new(), late, "the GPU did not run its commands"),
    ] {
        let device = Device::new(&app, backend, fast);
        let solution = solve(&mut device.beside_cpu(SLOW), &Settings::with_eps(1e-4));
        assert_ends(&solution, Backend::Cpu, "the GPU failed");
        assert_eq!(
            (solution.status, solution.warnings),
            (Status::Solved, vec![format!("{words}; going on with the CPU")])
        );
        app.assert_undisturbed();
    }
}
