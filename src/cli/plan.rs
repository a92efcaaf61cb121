//! The arguments of `run`, resolved and checked before anything is read.

use std::path::PathBuf;
use std::time::Instant;

use poslp_gpu::ranks::World;
use poslp_gpu::{Context, Error, Settings, Standby};

use super::args::{OutputArgs, RunArgs, SolverArgs};
use super::exit::Failure;
use super::input::Source;
use super::outputs::Outputs;
use super::ranks;
use super::reply::Reply;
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
    pub reply: Option<Reply>,
    pub json: bool,
    pub quiet: bool,
}

impl Plan {
    pub fn new(mut args: RunArgs, began: Instant, world: &World) -> Result<Self, Failure> {
        let snapshot_interval = args.start.checkpoint.is_some().then_some(args.start.checkpoint_interval);
        if !world.leads() {
            ranks::silence(&mut args);
        }
        let RunArgs { file, scenarios, problem, solver, start, output, reply } = args;
        let deadline = solver.time_limit.and_then(|limit| began.checked_add(limit));
        let standby = Standby::default();
        let stop = Stop { interrupt: stop::on_signals(standby.clone())?, deadline, standby };
        let mut settings = settings(solver);
        settings.max_memory = problem.max_memory;
        settings.ranges = output.ranges.is_some();
        settings.interrupt = stop.interrupt.clone();
        settings.snapshot_interval = snapshot_interval;
        world.share_machine(&mut settings);
        let source = Source::new(file, problem, start.start_primal, start.start_dual)?.with_scenarios(scenarios)?;
        check_scenarios(&source, &output, world)?;
        check_siting(&source, &output, start.checkpoint.is_some(), world)?;
        set_integer(&mut settings, source.asks_for_whole(), world)?;
        let outputs = Outputs::new(&output, start.checkpoint.as_deref(), &source)?;
        Ok(Self {
            began,
            world: world.clone(),
            source,
            settings,
            stop,
            outputs,
            reply,
            json: output.json,
            quiet: output.quiet,
        })
    }

    /// The settings of a solve that begins now.
    pub fn settings_from_now(&self) -> Settings {
        let mut settings = self.settings.clone();
        settings.time_limit = self.stop.time_left();
        settings
    }

    /// The plot of a curve needs no history.
    pub fn wants_trace(&self) -> bool {
        self.outputs.wants_trace() && self.source.counts.is_none()
    }

    /// Whether a pair is kept ready for SIGTERM. Ranks must end together, and so cannot leave a solve behind.
    pub fn stands_by(&self, nonzeros: usize) -> bool {
        nonzeros >= SLOW_TO_PROVE && self.world.ranks() == 1 && !self.settings.integer && !self.source.is_siting()
    }
}

fn check_scenarios(source: &Source, output: &OutputArgs, world: &World) -> Result<(), Failure> {
    let is_sol = |path: &PathBuf| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sol"));
    let clashes = [
        (world.ranks() > 1, "scenarios are solved in one process; run without mpirun"),
        (source.counts.is_some(), "--scenarios takes one count, and not a range of them"),
        (
            output.primal.iter().chain(&output.dual).any(is_sol),
            "a .sol file holds one answer; for --scenarios, name a .csv",
        ),
    ];
    clashes.iter().find(|clash| clash.0 && source.has_scenarios()).map_or(Ok(()), |clash| Err(Failure::usage(clash.1)))
}

/// Refuses what only a siting problem or a curve has, and what they lack.
fn check_siting(source: &Source, output: &OutputArgs, has_checkpoint: bool, world: &World) -> Result<(), Failure> {
    let (is_siting, is_curve) = (source.is_siting(), source.counts.is_some());
    let clashes = [
        (
            is_siting && world.ranks() > 1,
            "max-cover and facility-location are solved in one process; run without mpirun",
        ),
        (
            !is_siting && output.served.is_some(),
            "--served is for --problem max-cover and facility-location; use --primal",
        ),
        (!is_curve && output.curve.is_some(), "--curve needs a range of counts, as in --count 1..20"),
        (
            is_curve && (has_checkpoint || output.trace.is_some()),
            "--checkpoint and --trace follow a single solve; give one count, or save the points with --curve",
        ),
    ];
    clashes.iter().find(|clash| clash.0).map_or(Ok(()), |clash| Err(Failure::usage(clash.1)))
}

/// Refuses whole numbers where this run cannot search for them.
pub fn set_integer(settings: &mut Settings, integer: bool, world: &World) -> Result<(), Failure> {
    settings.integer = integer;
    settings.validate()?;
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

/// Runs `work` on the threads of the solves. Rayon's global pool would ignore `--threads`, and panic where the system
/// refuses a thread.
pub fn on_threads<T: Send>(
    context: &Context,
    threads: Option<usize>,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> Result<T, Failure> {
    let mut settings = Settings::default();
    settings.threads = threads;
    context.install(&settings, work).map_err(|error| match error {
        Error::System { message, .. } => Failure::system(format!("{message}; lower --threads")),
        refusal => refusal.into(),
    })?
}
