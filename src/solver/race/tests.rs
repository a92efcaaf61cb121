//! Solves beside devices that are slow to open, fast, slow or faulty. Pauses make one side many times the slower.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};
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
use crate::{Interrupt, Method, Problem, Settings, Solution, Status};

const SLOW: Duration = Duration::from_millis(60);

/// A backend that counts its iterations, and pauses in each as long as `pause` says for that count, or
/// for less on a sample of the matrix.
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
        if passes.iter().any(is_a_step) {
            std::thread::sleep((self.pause)(self.steps.fetch_add(1, Relaxed)).mul_f64(self.share));
        }
        self.inner.run(passes).await
    }

    async fn compact(&mut self) -> Result<()> {
        self.inner.compact().await
    }

    async fn totals(&mut self) -> Result<Vec<Total>> {
        self.inner.totals().await
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        self.inner.read(side, register).await
    }

    fn discard(&mut self, registers: &[Register]) {
        self.inner.discard(registers);
    }
}

/// A device that takes a second to open, and cannot while a test holds its `door`.
struct Device {
    gpu: Gpu,
    door: Mutex<()>,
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
            drop(lock(&self.door));
            std::thread::sleep(Duration::from_secs(1));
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
        let (door, openings, steps) = Default::default();
        Arc::new(Self { gpu: app.gpu_as_hardware(), door, openings, steps, pause, backend })
    }

    /// An engine whose CPU pauses in each iteration as long as `pause` says.
    fn beside_cpu(self: &Arc<Self>, pause: impl Fn(&Self) -> Duration + Send + 'static) -> Engine {
        let device = Arc::clone(self);
        let pause = Box::new(move |_| pause(&device));
        let cpu = Paced { inner: Box::new(Cpu::default()), steps: Arc::default(), pause, share: 1.0 };
        let source = Arc::clone(self);
        Engine::racing(Race::new(Box::new(cpu), Supply { source, context: Context::default() }))
    }
}

/// Makes the CPU slow until the device has made so many iterations.
fn slow_until(steps: u32) -> impl Fn(&Device) -> Duration {
    move |device| if device.steps.load(Relaxed) < steps { SLOW } else { Duration::ZERO }
}

fn shaders(gpu: &Gpu) -> Box<dyn Kernels> {
    Box::new(block_on(OnGpu::new(gpu)).unwrap())
}

/// It computes what the CPU does, to the bit, and so shows that a move loses nothing.
fn twin(_: &Gpu) -> Box<dyn Kernels> {
    Box::new(Cpu::default())
}

fn never(_: u32) -> Duration {
    Duration::ZERO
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
    let device = Device::new(&App::new(), shaders, never);
    let solution = solve(&mut device.beside_cpu(|_| Duration::ZERO), &Settings::with_eps(0.1));
    assert_ends(&solution, Backend::Cpu, TOO_SHORT);
    assert_eq!((solution.status, solution.device, device.openings.load(Relaxed)), (Status::Solved, None, 0));
}

#[test]
fn a_solve_ends_without_the_device_that_it_began_to_open() {
    let device = Device::new(&App::new(), shaders, never);
    let door = lock(&device.door);
    let mut engine = device.beside_cpu(|device| if device.openings.load(Relaxed) == 0 { SLOW } else { Duration::ZERO });
    let solution = solve(&mut engine, &Settings::with_eps(1e-3));
    drop(engine);
    assert_ends(&solution, Backend::Cpu, NOT_READY);
    assert_eq!((solution.status, solution.device), (Status::Solved, None));
    drop(door);
}

#[test]
fn a_long_solve_moves_to_a_faster_device_and_its_session_stays_there() {
    let device = Device::new(&App::new(), shaders, never);
    let mut engine = device.beside_cpu(|_| 2 * SLOW);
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
    let pauses: [fn(&Device) -> Duration; 2] =
        [|device| if device.at_hand().is_none() { SLOW } else { Duration::ZERO }, |_| SLOW / 20];
    for pause in pauses {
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
        // The two trials take fewer than 400 iterations.
        let device = Device::new(&App::new(), twin, |steps| if steps < 420 { SLOW / 30 } else { 4 * SLOW });
        let mut engine = device.beside_cpu(slow_until(420));
        let (moved, stayed) = (solve(&mut engine, &settings), solve(&mut Engine::on_cpu(), &settings));
        assert_ends(&moved, Backend::Cpu, CPU_LEADS);
        assert!(device.steps.load(Relaxed) > 420 && moved.warnings.is_empty());
        assert_eq!((moved.status, moved.iterations), (stayed.status, stayed.iterations));
        assert!(moved.primal == stayed.primal && moved.dual == stayed.dual, "{}", settings.method);
    }
}

#[test]
fn a_device_that_fails_before_or_after_the_move_costs_only_a_warning() {
    let late: fn(&Gpu) -> Box<dyn Kernels> = |gpu| Box::new(faulty(gpu, Fault::Silent, Some(150)));
    for (app, backend, words) in [
        (App::lowered(4096, 16), shaders as fn(&Gpu) -> _, "the device binds only 4096 bytes; 8192 are needed"),
        (App::new(), late, "the GPU did not run its commands"),
    ] {
        let device = Device::new(&app, backend, never);
        let steps = AtomicU32::new(0);
        let pause = move |_: &Device| if steps.fetch_add(1, Relaxed) < 80 { 2 * SLOW } else { Duration::ZERO };
        let solution = solve(&mut device.beside_cpu(pause), &Settings::with_eps(1e-4));
        assert_ends(&solution, Backend::Cpu, "the GPU failed");
        assert_eq!(
            (solution.status, solution.warnings),
            (Status::Solved, vec![format!("{words}; going on with the CPU")])
        );
        app.assert_undisturbed();
    }
}
