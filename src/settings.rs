//! What a solve aims for, how, and where.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use crate::choices::{Backend, Method};
use crate::error::{Error, Result};

/// Gives an enum the names that the command line and its JSON use.
macro_rules! named {
    ($type:ident, $what:literal, $($variant:ident = $name:literal),+) => {
        impl $type {
            /// Every name that the command line takes.
            pub const NAMES: &[&str] = &[$($name),+];

            /// The name used on the command line.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        #[cfg(feature = "keywords")]
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(name: D) -> Result<Self, D::Error> {
                String::deserialize(name)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl std::str::FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => {
                        let (name, names) = (crate::dialect::verbatim(name), Self::NAMES.join(", "));
                        Err(Error::setting($what, format!("unknown {} '{name}'; use one of {names}", $what)))
                    }
                }
            }
        }
    };
}

#[cfg(feature = "formats")]
pub(crate) use named;

named!(
    Method,
    "method",
    Auto = "auto",
    Paper = "paper",
    AutoStep = "autostep",
    AwerbuchKhandekar = "awerbuch-khandekar",
    AwerbuchKhandekarAutoStep = "awerbuch-khandekar-autostep",
    LubyNisan = "luby-nisan"
);

named!(Backend, "backend", Auto = "auto", Gpu = "gpu", Cpu = "cpu", Reference = "reference");

/// A flag that stops solves from another thread or a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    flag: Arc<AtomicBool>,
    #[cfg(target_arch = "wasm32")]
    probe: Option<fn() -> bool>,
}

impl Interrupt {
    /// Asks every solve that holds this flag to stop with its best certified pair.
    pub fn raise(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether the flag is up.
    pub fn is_raised(&self) -> bool {
        #[cfg(target_arch = "wasm32")]
        if self.probe.is_some_and(|probe| probe()) {
            return true;
        }
        self.flag.load(Ordering::Relaxed)
    }

    /// A flag that is also up while `probe` says so, since no other thread can raise it in a browser.
    #[cfg(target_arch = "wasm32")]
    pub fn probing(probe: fn() -> bool) -> Self {
        Self { probe: Some(probe), ..Self::default() }
    }
}

impl From<Arc<AtomicBool>> for Interrupt {
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self {
            flag,
            #[cfg(target_arch = "wasm32")]
            probe: None,
        }
    }
}

/// The options of a solve. Start from `Settings::default()` and set fields.
///
/// ```
/// use std::time::Duration;
///
/// use poslp_gpu::{Backend, Problem, Settings, solve, sprs::CsMat};
///
/// let mut settings = Settings::with_eps(1e-6);
/// settings.backend = Backend::Cpu;
/// settings.time_limit = Some(Duration::from_secs(60));
/// assert!(solve(&Problem::packing(&CsMat::<f64>::eye(3))?, &settings)?.gap <= 1e-6);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "keywords", derive(serde::Deserialize), serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct Settings {
    /// Stop at `(upper - lower) / min(|lower|, |upper|) <= eps`. For the papers' methods it is
    /// their own epsilon, from 1e-9 to 0.1. Default 1e-3.
    pub eps: f64,
    /// Also stop at `upper - lower <= abs_gap`, which serves an optimum near zero. It replaces the width
    /// at which bounds on both sides of zero count as solved. Only for [`Method::Auto`]. Default: none.
    pub abs_gap: Option<f64>,
    /// How far a mixed row may be off, as a share of its limit or, in a [general](crate::Kind::General) problem, of its
    /// terms' sizes or of 1. Default 1e-6.
    pub tolerance: f64,
    /// Whether the variables that the problem [marks](crate::Problem::with_integers), or all if it has
    /// no mask, must be whole. The bounds are then on the whole-number optimum. Default false.
    pub integer: bool,
    /// Seeds the search for whole numbers. Default 0.
    pub seed: u64,
    /// How long that search goes on, as a multiple of an amount of work that grows with the problem.
    /// The same seed and effort give the same answer. Default: until the time limit, or 1 if there is none.
    pub effort: Option<f64>,
    /// Whether to end at a vertex: the optimum itself, with true zeros and exact prices. In a solve in whole numbers, it is
    /// that of the other variables. Default: wherever that takes only some milliseconds.
    pub vertex: Option<bool>,
    /// Whether to end at a vertex and give its [ranges](crate::Solution::ranges). Default false.
    pub ranges: bool,
    /// The bytes that the solve may take. Its optional steps do with less, or are left out, so as to stay within
    /// about that. Default: what the machine and the process's limits allow.
    pub max_memory: Option<u64>,
    /// Default [`Method::Auto`].
    pub method: Method,
    /// Default [`Backend::Auto`].
    pub backend: Backend,
    /// Part of the name of the GPU to use, in any letter case. Default: the most capable.
    #[cfg_attr(all(feature = "keywords", target_arch = "wasm32"), serde(skip))]
    pub adapter: Option<String>,
    /// CPU threads. The answer does not depend on it. Default: one for each core.
    #[cfg_attr(all(feature = "keywords", target_arch = "wasm32"), serde(skip))]
    pub threads: Option<usize>,
    /// Default: no limit.
    pub max_iterations: Option<u64>,
    /// Counted from the start of the solve. Default: no limit.
    #[cfg_attr(feature = "keywords", serde(deserialize_with = "crate::keywords::seconds"))]
    pub time_limit: Option<Duration>,
    /// Stops the solve when raised. Default: a flag that nobody else holds.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub interrupt: Interrupt,
    /// Whether [`Method::Auto`] first removes forced, repeated and dominated rows and columns.
    /// Default true.
    pub presolve: bool,
    /// Whether [`Method::Paper`] and [`Method::AutoStep`] keep x above a tiny floor, as they always
    /// do from a warm start and in a session. Default false.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub floor: bool,
    /// Whether those two first drop negligible entries and columns. Default false.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub width_reduction: bool,
    /// Whether those two repair the covering vector with FixCoord. Without it they run a schedule
    /// that is long enough to need no repair. Default true.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub fix_coord: bool,
    /// How often [`Progress::snapshot`](crate::Progress::snapshot) carries the best pair.
    /// Default: never.
    #[cfg_attr(feature = "keywords", serde(deserialize_with = "crate::keywords::seconds"))]
    pub snapshot_interval: Option<Duration>,
    /// Which of several equal GPUs to take, when ranks share a machine.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub(crate) local_rank: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            eps: 1e-3,
            abs_gap: None,
            tolerance: Self::DEFAULT_TOLERANCE,
            integer: false,
            seed: 0,
            effort: None,
            vertex: None,
            ranges: false,
            max_memory: None,
            method: Method::default(),
            backend: Backend::default(),
            adapter: None,
            threads: None,
            max_iterations: None,
            time_limit: None,
            interrupt: Interrupt::default(),
            presolve: true,
            floor: false,
            width_reduction: false,
            fix_coord: true,
            snapshot_interval: None,
            local_rank: 0,
        }
    }
}

const MAX_THREADS: usize = 4096;
const NO_RANGES: &str = "only the vertex of an LP has ranges; leave them out";

impl Settings {
    /// The default of [`Self::tolerance`].
    pub const DEFAULT_TOLERANCE: f64 = 1e-6;

    /// The defaults, with another `eps`.
    pub fn with_eps(eps: f64) -> Self {
        Self { eps, ..Self::default() }
    }

    pub(crate) fn needs_vertex(&self) -> bool {
        self.vertex == Some(true) || self.ranges
    }

    /// Checks the settings as a solve would, so that a mistake shows before a long read.
    pub fn validate(&self) -> Result<()> {
        let eps = self.eps;
        if !(eps > 0.0 && eps.is_finite()) {
            return Err(Error::setting("eps", format!("eps is {eps}; give a positive number such as 1e-3")));
        }
        let (tolerance, method) = (self.tolerance, self.method);
        if !(tolerance > 0.0 && tolerance < 1.0) {
            return Err(Error::setting(
                "tolerance",
                format!("the tolerance is {tolerance}; give a number between 0 and 1, such as 1e-6"),
            ));
        }
        if let Some(gap) = self.abs_gap.filter(|gap| !(*gap > 0.0 && gap.is_finite())) {
            return Err(Error::setting(
                "abs_gap",
                format!("the absolute gap is {gap}; give a positive number such as 1e-6"),
            ));
        }
        if self.abs_gap.is_some() && method != Method::Auto {
            return Err(Error::setting(
                "abs_gap",
                format!("method {method} runs its whole schedule; use method auto to stop at an absolute gap"),
            ));
        }
        if let Some(effort) = self.effort.filter(|effort| !(*effort >= 0.0 && effort.is_finite())) {
            return Err(Error::setting(
                "effort",
                format!("the effort is {effort}; give a number of 0 or more, such as 10"),
            ));
        }
        if self.needs_vertex() && method != Method::Auto {
            return Err(Error::setting(
                "vertex",
                format!("method {method} gives its own vectors; use method auto for a vertex"),
            ));
        }
        if self.ranges && self.vertex == Some(false) {
            return Err(Error::setting("ranges", NO_RANGES));
        }
        if method != Method::Auto && !(1e-9..=0.1).contains(&eps) {
            return Err(Error::setting(
                "eps",
                format!("eps is {eps}, but method {method} takes an eps from 1e-9 up to 0.1"),
            ));
        }
        let options = [
            (self.floor, "floor", "the floor"),
            (self.width_reduction, "width_reduction", "width reduction"),
            (!self.fix_coord, "fix_coord", "skipping FixCoord"),
        ];
        if let Some((_, field, option)) = options.iter().find(|(is_set, ..)| *is_set && !method.is_pos_lp_solver()) {
            return Err(Error::setting(
                field,
                format!("{option} is an option of methods paper and autostep, not of {method}"),
            ));
        }
        if let Some(threads) = self.threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
            return Err(Error::setting(
                "threads",
                format!("threads is {threads}; give a number from 1 to {MAX_THREADS}"),
            ));
        }
        // Last, so that the cure holds. Whole numbers may have been only the problem's default.
        let (field, reason) = match self.integer {
            true if method != Method::Auto => {
                ("method", format!("method {method} gives only fractions; use method auto for whole numbers"))
            }
            true if self.ranges => ("ranges", NO_RANGES.into()),
            _ => return Ok(()),
        };
        Err(Error::setting(field, format!("{reason}, or give ⟦integer=false⟧ for the LP")))
    }
}
