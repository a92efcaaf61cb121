//! Chooses and opens the backend.

use crate::backend::gpu::{Gpu, OnGpu, find_for_local_rank, is_hardware};
use crate::backend::{Cpu, Hybrid, Kernels, Reference, Resident, Split};
use crate::error::{Error, Result};
use crate::settings::{Backend, Settings};
use crate::sparse::Communicator;

/// Below this many entries the CPU has finished before a GPU is opened and its shaders compiled.
const WORTH_OPENING: usize = 4_000_000;
/// The same for a GPU that the caller has already opened.
const WORTH_UPLOADING: usize = 500_000;

/// A backend, and what to tell the user about it.
pub(crate) struct Engine {
    pub kernels: Box<dyn Kernels>,
    pub label: Label,
    gpu: Option<Gpu>,
}

#[derive(Clone)]
pub(crate) struct Label {
    pub backend: Backend,
    pub adapter: Option<String>,
    pub reason: Option<String>,
    pub warnings: Vec<String>,
}

impl Engine {
    pub fn open(settings: &Settings, gpu: Option<&Gpu>, nonzeros: usize) -> Result<Self> {
        match settings.backend {
            Backend::Reference => Ok(Self::new(Box::new(Reference::default()), Backend::Reference)),
            Backend::Cpu => Ok(Self::new(Box::new(Cpu::default()), Backend::Cpu)),
            Backend::Gpu => Self::on_gpu(&gpu.cloned().map_or_else(
                || Gpu::on(&find_for_local_rank(settings.adapter.as_deref(), settings.local_rank)?),
                Ok,
            )?),
            Backend::Auto => Self::choose(settings, gpu, nonzeros),
        }
    }

    /// As [`Self::open`], with room for the whole matrix to stay beside a working set.
    pub fn open_resident(settings: &Settings, gpu: Option<&Gpu>, nonzeros: usize) -> Result<Self> {
        let whole = Self::open(settings, gpu, nonzeros)?;
        let part = match whole.label.backend {
            Backend::Cpu => Box::new(Cpu::default()),
            _ => Self::open(settings, whole.gpu.as_ref(), nonzeros)?.kernels,
        };
        Ok(Self { kernels: Box::new(Resident::new(whole.kernels, part)), ..whole })
    }

    /// This engine as one rank's of a team.
    pub fn among(self, communicator: &Communicator) -> Self {
        if communicator.is_alone() {
            return self;
        }
        Self {
            kernels: Box::new(Split::new(self.kernels, communicator, self.label.backend == Backend::Reference)),
            ..self
        }
    }

    fn new(kernels: Box<dyn Kernels>, backend: Backend) -> Self {
        Self { kernels, label: Label { backend, adapter: None, reason: None, warnings: Vec::new() }, gpu: None }
    }

    fn on_gpu(gpu: &Gpu) -> Result<Self> {
        Ok(Self::with_gpu(gpu, OnGpu::new(gpu)?))
    }

    pub fn with_gpu(gpu: &Gpu, kernels: OnGpu) -> Self {
        let mut engine = Self::new(Box::new(kernels), Backend::Gpu);
        (engine.label.adapter, engine.gpu) = (Some(gpu.name()), Some(gpu.clone()));
        engine
    }

    fn on_cpu(reason: &str) -> Self {
        let mut engine = Self::new(Box::new(Cpu::default()), Backend::Cpu);
        engine.label.reason = Some(reason.into());
        engine
    }

    /// The CPU, in place of a GPU that failed.
    pub fn after_fault(fault: &Error) -> Self {
        let mut engine = Self::on_cpu("the GPU failed");
        engine.label.warnings.push(format!("{fault}; going on with the CPU"));
        engine
    }

    /// An adapter that the user named, or a device of the caller's, counts even if it is software.
    fn choose(settings: &Settings, gpu: Option<&Gpu>, nonzeros: usize) -> Result<Self> {
        let named = settings
            .adapter
            .as_deref()
            .filter(|_| gpu.is_none())
            .map(|name| find_for_local_rank(Some(name), settings.local_rank))
            .transpose()?;
        if nonzeros < if gpu.is_some() || named.is_some() { WORTH_UPLOADING } else { WORTH_OPENING } {
            return Ok(Self::on_cpu("the problem is too small to gain from a GPU"));
        }
        let opened = match gpu {
            Some(gpu) => Ok(gpu.clone()),
            None => match named.or_else(|| {
                find_for_local_rank(None, settings.local_rank).ok().filter(|it| is_hardware(&it.get_info()))
            }) {
                Some(adapter) => Gpu::on(&adapter),
                None => return Ok(Self::on_cpu("no hardware GPU was found")),
            },
        };
        Ok(match opened.and_then(|gpu| Self::on_gpu(&gpu)) {
            Ok(Self { kernels, label, gpu }) => {
                let reason = Some("the problem is large enough to gain from a GPU".into());
                Self { kernels: Box::new(Hybrid::new(kernels)), label: Label { reason, ..label }, gpu }
            }
            Err(fault) => Self::after_fault(&fault),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::{Initial, Register, Stage};
    use crate::solver::{Job, Solver};
    use crate::sparse::{Matrix, Side};
    use crate::{Problem, Solution, Status};

    /// A GPU whose memory turns to NaN, in one line, once it has been read `sound_reads` times.
    struct Poisoned {
        kernels: OnGpu,
        sound_reads: usize,
    }

    impl Kernels for Poisoned {
        fn load(&mut self, matrix: &Matrix) -> Result<()> {
            self.kernels.load(matrix)
        }

        fn unload(&mut self) {
            self.kernels.unload();
        }

        fn set(&mut self, side: Side, initial: Initial<'_>) -> Result<()> {
            let is_sound = self.sound_reads > 0;
            self.kernels.set(side, &|line| if is_sound || line > 0 { initial(line) } else { [f64::NAN; _] })
        }

        fn run(&mut self, stages: &[Stage]) -> Result<()> {
            self.kernels.run(stages)
        }

        fn totals(&mut self, wanted: &[(Side, Register)]) -> Result<Vec<f64>> {
            self.kernels.totals(wanted)
        }

        fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
            self.sound_reads = self.sound_reads.saturating_sub(1);
            self.kernels.read(side, register)
        }

        /// Keeps the host from finishing with Newton steps.
        fn speed(&self) -> f64 {
            f64::INFINITY
        }
    }

    /// Covers the edges of a path of four vertices that cost 2, 3, 4 and 1, at best for 4.
    fn solve_poisoned(backend: Backend, sound_reads: usize) -> Result<Solution> {
        let edges = sprs::CsMat::new((3, 4), vec![0, 2, 4, 6], vec![0, 1, 1, 2, 2, 3], vec![1.0; 6]);
        let problem = Problem::covering(&edges)?.with_costs([2.0, 3.0, 4.0, 1.0])?;
        let settings = Settings { backend, presolve: false, ..Settings::with_eps(1e-9) };
        let kernels = Poisoned { kernels: OnGpu::new(&Gpu::open(None)?)?, sound_reads };
        Job::new(&problem, Solver::new(settings).options)?.run_on(&mut Engine::new(Box::new(kernels), Backend::Gpu))
    }

    #[test]
    fn nan_from_the_gpu_is_a_fault_and_never_an_answer() {
        for sound_reads in [0, 2] {
            let finished = solve_poisoned(Backend::Auto, sound_reads).unwrap();
            assert_eq!((finished.status, finished.backend), (Status::Solved, Backend::Cpu));
            assert_eq!(finished.warnings, ["the GPU returned NaN or infinity; going on with the CPU"]);
            let Err(Error::Device { best: Some(best), .. }) = solve_poisoned(Backend::Gpu, sound_reads) else {
                panic!("NaN went unnoticed");
            };
            for Solution { primal, lower_bound, upper_bound, .. } in [finished, *best] {
                assert!(primal.windows(2).all(|ends| ends[0] + ends[1] >= 1.0));
                assert!(lower_bound <= 4.0 && 4.0 <= upper_bound);
            }
        }
    }
}
