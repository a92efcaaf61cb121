//! The arguments of `run`, resolved and checked before anything is read.

use std::time::Instant;

use poslp_gpu::Settings;
use poslp_gpu::internal::{Standby, World, validate_whole};

use super::args::{RunArgs, SolverArgs};
use super::exit::Failure;
use super::input::Source;
use super::outputs::Outputs;
use super::ranks;
use super::stop::{self, Stop};

/// On fewer entries, SIGTERM can wait for a new proof.
const SLOW_TO_PROVE: usize = 40_000_000;

pub struct Plan {
    /// When the process started.
    pub began: Instant,
    pub world: World,
    pub source: Source,
    /// All but the time limit, which is what `stop` has left once the input is read. Only then is `integer` final.
    pub settings: Settings,
    pub stop: Stop,
    pub outputs: Outputs,
    pub json: bool,
    pub quiet: bool,
}

impl Plan {
    pub fn new(mut args: RunArgs, began: Instant, world: &World) -> Result<Self, Failure> {
        let snapshot_interval = args.start.checkpoint.is_some().then_some(args.start.checkpoint_interval);
        if !world.leads() {
            ranks::silence(&mut args);
        }
        let RunArgs { file, problem, solver, start, output } = args;
        let deadline = solver.time_limit.and_then(|limit| began.checked_add(limit));
        let standby = Standby::default();
        let stop = Stop { interrupt: stop::on_signals(standby.clone())?, deadline, standby };
        let mut settings = settings(solver);
        settings.max_memory = problem.max_memory;
        settings.ranges = output.ranges.is_some();
        settings.interrupt = stop.interrupt.clone();
        settings.snapshot_interval = snapshot_interval;
        world.share_machine(&mut settings);
        let source = Source::new(file, problem, start.start_primal, start.start_dual)?;
        set_integer(&mut settings, source.asks_for_whole(), world)?;
        let outputs = Outputs::new(&output, start.checkpoint.as_deref(), &source)?;
        Ok(Self {
            began,
            world: world.clone(),
            source,
            settings,
            stop,
            outputs,
            json: output.json,
            quiet: output.quiet,
        })
    }

    /// Whether a pair is kept ready for SIGTERM. Ranks must end together, and so cannot leave a solve behind.
    pub fn stands_by(&self, nonzeros: usize) -> bool {
        nonzeros >= SLOW_TO_PROVE && self.world.ranks() == 1 && !self.settings.integer
    }
}

/// Refuses whole numbers where this run cannot search for them.
pub fn set_integer(settings: &mut Settings, integer: bool, world: &World) -> Result<(), Failure> {
    settings.integer = integer;
    validate_whole(settings)?;
    if integer && world.ranks() > 1 {
        return Err(Failure::usage(
            "whole numbers are searched for in one process; run without mpirun, or give --relax for the LP",
        ));
    }
    Ok(())
}

fn settings(args: SolverArgs) -> Settings {
    let mut settings = Settings::with_eps(args.eps);
    settings.abs_gap = args.abs_gap;
    settings.tolerance = args.tolerance;
    settings.seed = args.seed;
    settings.effort = args.effort;
    settings.vertex = (args.vertex || args.no_vertex).then_some(args.vertex);
    settings.method = args.method;
    settings.backend = args.backend;
    settings.adapter = args.adapter;
    settings.threads = args.threads;
    settings.max_iterations = args.max_iterations;
    settings.presolve = !args.no_presolve;
    settings.floor = args.floor;
    settings.width_reduction = args.width_reduction;
    settings.fix_coord = !args.no_fix_coord;
    settings
}

/// Starts the global pool, on which files are read. Left to itself, it would panic where the
/// system refuses a thread.
pub fn use_threads(threads: Option<usize>) -> Result<(), Failure> {
    let mut settings = Settings::default();
    settings.threads = threads;
    settings.validate()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or_default());
    pool.build_global().map_err(|error| Failure::system(format!("cannot start threads: {error}; lower --threads")))
}
