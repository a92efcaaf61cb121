//! `poslp-gpu bench`: the report of a machine. It checks each device, and times its kernels and whole solves.

mod cases;
mod figures;
mod measure;
mod tables;

use std::time::{Duration, Instant};

use poslp_gpu::wgpu::DeviceType;
use poslp_gpu::{Backend, Context, Error, Gpu, Settings, Status, adapters};

use self::cases::{Case, Shape};
use self::figures::{Device, Kind, Report};
use super::args::BenchArgs;
use super::exit::{Exit, Failure};
use super::{console, plan};

/// The sizes that `--nonzeros` takes. The most is far past any cache, and about 8 GB of memory.
const NONZEROS: std::ops::RangeInclusive<u64> = 1000..=200_000_000;
/// Solves begin at this many entries, and grow by this factor,
const LEAST_SOLVED: u64 = 500_000;
const GROWTH: u64 = 8;
/// which is expected to make them this many times as long.
const TIME_GROWTH: f64 = 12.0;
/// About the host's memory for each entry of a solve that moves to a GPU, the generated matrix included.
const BYTES_PER_ENTRY: u64 = 100;
/// The cells of a solve's row that are printed as it ends.
const SOLVE_CELLS: usize = 7;

/// How much is measured.
struct Scale {
    kernel_nonzeros: u64,
    most_solved: u64,
    /// No generated solve runs past this,
    whole_time: Duration,
    /// and none for longer than this.
    solve_time: Duration,
}

const FULL: Scale = Scale {
    kernel_nonzeros: 20_000_000,
    most_solved: u64::MAX,
    whole_time: Duration::from_secs(420),
    solve_time: Duration::from_secs(90),
};
const QUICK: Scale = Scale {
    kernel_nonzeros: 1_000_000,
    most_solved: LEAST_SOLVED,
    whole_time: Duration::from_secs(100),
    solve_time: Duration::from_secs(5),
};

struct Run<'a> {
    args: &'a BenchArgs,
    scale: Scale,
    settings: Settings,
    began: Instant,
    report: Report,
    /// The adapters that are still being measured, each with its place in the report.
    gpus: Vec<(usize, Gpu)>,
}

pub fn main(args: &BenchArgs) -> Result<Exit, Failure> {
    plan::on_threads(&Context::new(), args.threads.map(|it| it.get().into()), || measure_all(args))
}

fn measure_all(args: &BenchArgs) -> Result<Exit, Failure> {
    let mut run = Run::new(args)?;
    // A file that cannot be read is refused before anything is timed.
    let files: Vec<Case> = args.files.iter().map(|file| Case::read(file, &args.problem)).collect::<Result<_, _>>()?;
    run.open_devices()?;
    if files.is_empty() {
        for shape in Shape::OF_KERNELS {
            run.time_kernels(&shape.case(run.scale.kernel_nonzeros)?)?;
        }
        run.time_growing_solves()?;
    }
    for case in &files {
        run.time_kernels(case)?;
        run.time_solves(case, None)?;
    }
    let report = &run.report;
    if args.json { console::print_json(report) } else { console::print(&tables::report(report)) }?;
    Ok(if report.devices.iter().any(|device| device.error.is_some()) { Exit::Fault } else { Exit::Success })
}

/// The process whose time is that of opening an adapter.
pub fn open(adapter: &str) -> Result<Exit, Failure> {
    measure::open(adapter).map(|_| Exit::Success)
}

/// The adapters to measure. Beside a GPU, a software driver would only take its time.
fn chosen_adapters(wanted: Option<&str>, notes: &mut Vec<String>) -> Result<Vec<Device>, Failure> {
    let describe = |info: poslp_gpu::wgpu::AdapterInfo| Device {
        name: format!("{} ({})", info.name, info.backend),
        kind: if info.device_type == DeviceType::Cpu { Kind::Software } else { Kind::Gpu },
        driver: Some(format!("{} {}", info.driver, info.driver_info).trim().to_owned()),
        ..Device::default()
    };
    let mut devices: Vec<Device> = adapters().into_iter().map(|adapter| describe(adapter.info)).collect();
    devices.dedup_by(|next, first| next.name == first.name);
    if let Some(wanted) = wanted {
        devices.retain(|device| device.name.to_lowercase().contains(&wanted.to_lowercase()));
        if devices.is_empty() {
            return Err(Failure::system(format!("no adapter is named '{wanted}'; `poslp-gpu devices` lists them")));
        }
    } else if devices.iter().any(|device| device.kind == Kind::Gpu) {
        let software = devices.extract_if(.., |device| device.kind == Kind::Software);
        notes.extend(software.map(|it| format!("{} is a software driver; --adapter measures it.", it.name)));
    }
    Ok(devices)
}

impl<'a> Run<'a> {
    fn new(args: &'a BenchArgs) -> Result<Self, Failure> {
        let (began, mut scale) = (Instant::now(), if args.quick { QUICK } else { FULL });
        if let Some(nonzeros) = args.nonzeros {
            if !NONZEROS.contains(&nonzeros) {
                let (least, most) = NONZEROS.into_inner();
                return Err(Failure::usage(format!("--nonzeros is {nonzeros}; give from {least} to {most}")));
            }
            (scale.kernel_nonzeros, scale.most_solved) = (nonzeros, scale.most_solved.min(nonzeros));
        }
        let mut settings = Settings::with_eps(args.eps);
        settings.threads = args.threads.map(|it| it.get().into());
        settings.validate()?;
        let (mut devices, mut notes) = (vec![Device { name: "CPU".into(), ..Device::default() }], Vec::new());
        devices.extend(chosen_adapters(args.adapter.as_deref(), &mut notes)?);
        let report = Report {
            version: env!("CARGO_PKG_VERSION"),
            nonzeros: args.files.is_empty().then_some(scale.kernel_nonzeros),
            eps: args.eps,
            cpu_threads: rayon::current_num_threads(),
            streaming_read_bytes_per_second: measure::streaming_read(),
            devices,
            notes,
        };
        Ok(Self { args, scale, settings, began, report, gpus: Vec::new() })
    }

    fn say(&self, line: &str) -> Result<(), Failure> {
        if !self.args.json {
            return console::print(line);
        }
        console::print_aside(line);
        Ok(())
    }

    fn open_devices(&mut self) -> Result<(), Failure> {
        for at in 0..self.report.devices.len() {
            let device = &mut self.report.devices[at];
            let opened = match device.kind {
                Kind::Cpu => measure::cpu(device),
                Kind::Gpu | Kind::Software => measure::adapter(device).map(|gpu| self.gpus.push((at, gpu))),
            };
            device.error = opened.err().map(|failure| failure.message);
            self.say(&tables::line(&tables::device_row(&self.report.devices[at]), usize::MAX))?;
        }
        Ok(())
    }

    /// The CPU, and then each adapter that is still being measured.
    fn targets(&self) -> Vec<(usize, Option<Gpu>)> {
        [(0, None)].into_iter().chain(self.gpus.iter().map(|(at, gpu)| (*at, Some(gpu.clone())))).collect()
    }

    /// Notes that a device failed on a case. One that is merely full goes on with the others.
    fn note_fault(&mut self, at: usize, case: &Case, fault: Error) -> Result<(), Failure> {
        let Error::Device { message, .. } = fault else { return Err(fault.into()) };
        let (device, size) = (&mut self.report.devices[at], tables::size(case.problem.nonzeros() as u64));
        if message.contains("out of memory") {
            self.report.notes.push(format!("{} {size} does not fit in {}.", case.name, device.name));
        } else {
            device.error = Some(format!("{message}, on {} {size}", case.name));
            self.gpus.retain(|gpu| gpu.0 != at);
        }
        Ok(())
    }

    fn time_kernels(&mut self, case: &Case) -> Result<(), Failure> {
        for (at, gpu) in self.targets() {
            match measure::kernels(case, gpu.as_ref(), self.report.devices[at].copy_bytes_per_second) {
                Ok(kernels) => {
                    for kernel in kernels {
                        self.say(&tables::line(&tables::kernel_row(&self.report.devices[at], &kernel), usize::MAX))?;
                        self.report.devices[at].kernels.push(kernel);
                    }
                }
                Err(fault) => self.note_fault(at, case, fault)?,
            }
        }
        Ok(())
    }

    /// Solves on the CPU, and on each adapter under `gpu` and `auto`. No solve runs past the `deadline`.
    fn time_solves(&mut self, case: &Case, deadline: Option<Instant>) -> Result<(), Failure> {
        let mut cpu_seconds = None;
        for (at, gpu) in self.targets() {
            for &backend in if gpu.is_some() { &[Backend::Gpu, Backend::Auto][..] } else { &[Backend::Cpu] } {
                let mut settings = self.settings.clone();
                settings.integer = case.is_whole || self.args.problem.integer;
                let left =
                    deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
                (settings.backend, settings.time_limit) = (backend, Some(left.min(self.scale.solve_time)));
                let solve = match measure::solve(case, gpu.as_ref(), settings, cpu_seconds) {
                    Ok(solve) => solve,
                    Err(fault) => {
                        self.note_fault(at, case, fault)?;
                        break;
                    }
                };
                let faults = solve.warnings.iter().map(|fault| format!("On {} under {backend}: {fault}.", case.name));
                self.report.notes.extend(faults);
                if backend == Backend::Cpu && solve.status == Status::Solved.name() {
                    cpu_seconds = Some(solve.seconds.solve);
                }
                self.say(&tables::line(&tables::solve_row(&self.report.devices[at], &solve), SOLVE_CELLS))?;
                self.report.devices[at].solves.push(solve);
            }
        }
        Ok(())
    }

    /// Solves each shape at growing sizes, while they fit the memory and the time.
    fn time_growing_solves(&mut self) -> Result<(), Failure> {
        let deadline = self.began + self.scale.whole_time;
        let mut shapes = Shape::OF_SOLVES.map(|shape| (shape, Duration::ZERO)).to_vec();
        let mut nonzeros = LEAST_SOLVED.min(self.scale.most_solved);
        while !shapes.is_empty() && nonzeros <= self.scale.most_solved {
            if nonzeros > LEAST_SOLVED && BYTES_PER_ENTRY * nonzeros > available_memory() {
                self.report.notes.push(format!("Solves of {} do not fit in memory.", tables::size(nonzeros)));
                break;
            }
            for (shape, last_time) in std::mem::take(&mut shapes) {
                let began = Instant::now();
                if nonzeros > LEAST_SOLVED && began + last_time.mul_f64(TIME_GROWTH) > deadline {
                    let (name, size) = (shape.name(), tables::size(nonzeros));
                    self.report.notes.push(format!("There was no time to solve {name} {size}."));
                    continue;
                }
                self.time_solves(&shape.case(nonzeros)?, Some(deadline))?;
                shapes.push((shape, began.elapsed()));
            }
            nonzeros *= GROWTH;
            self.gpus.retain(|(at, _)| self.report.devices[*at].kind == Kind::Gpu);
        }
        Ok(())
    }
}

fn available_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory).min(system.available_memory())
}
