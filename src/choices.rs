//! The methods and the backends, which settings ask for and a solution reports.

/// The algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A multiplicative phase, then primal-dual steps on a working set. By far the fastest.
    #[default]
    Auto,
    /// Allen-Zhu and Orecchia's Algorithm 1 and FixCoord, on their fixed schedule.
    Paper,
    /// The same, with the longest steps that keep their (3.3).
    AutoStep,
    /// Awerbuch and Khandekar's stateless method, a baseline.
    AwerbuchKhandekar,
    /// The same, with the steps of [`Method::AutoStep`].
    AwerbuchKhandekarAutoStep,
    /// Luby and Nisan's method, a baseline. It takes no warm start.
    LubyNisan,
}

impl Method {
    /// Whether it runs until the gap is within eps, rather than through a schedule.
    pub(crate) fn aims_at_gap(self) -> bool {
        self == Self::Auto
    }

    /// Whether this is Allen-Zhu and Orecchia's algorithm, with either kind of step.
    pub(crate) fn is_pos_lp_solver(self) -> bool {
        matches!(self, Self::Paper | Self::AutoStep)
    }
}

/// Where the iterations run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The CPU at first. A long solve moves to a hardware GPU while that is timed to be faster.
    #[default]
    Auto,
    /// The shaders, on any adapter, software ones too.
    Gpu,
    /// f32 on all threads, with SIMD chosen at run time.
    Cpu,
    /// Plain f64 on one thread, for checking the others.
    Reference,
}
