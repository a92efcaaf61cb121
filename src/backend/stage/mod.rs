//! The arithmetic of every kernel, written once. A stage is a function of one [`Line`], which the
//! backends run in f64, run in SIMD lanes of f32, or trace into WGSL.

mod autostep;
mod check;
mod deflation;
mod estimate;
mod even;
mod general;
mod line;
mod mixed;
mod pdhg;
pub(crate) mod penalty;
mod projection;
mod real;
pub(crate) mod register;
mod rule;
mod transfer;
mod unwatched;
pub(crate) mod update;
mod working_set;

pub(crate) use autostep::{Probe, Stride, Tally};
pub(crate) use check::Compare;
pub(crate) use deflation::{Deflated, Power, Trial};
pub(crate) use estimate::{Rescale, Residual, Tightness};
pub(crate) use even::Even;
pub(crate) use general::Measure;
pub(crate) use line::{Kernel, Line, MAX_TOTALS, Product, Usage};
pub(crate) use mixed::{Appraise, Boost};
pub(crate) use pdhg::{Advance, Balance, CrossTerm, Domain, FitSteps, Home, Origin, PdhgStep};
pub(crate) use penalty::{BeginPenalty, Penalty, Recentre};
pub(crate) use projection::Project;
pub(crate) use real::{MAX_LOG_PENALTY_IN_F32, Real, UNLIMITED};
pub(crate) use register::{REGISTERS, Register};
pub(crate) use rule::Rule;
pub(crate) use transfer::{Emit, Gather};
pub(crate) use unwatched::{CountedStep, Resume};
pub(crate) use update::{BeginUpdate, Update};
pub(crate) use working_set::{Choose, CountNear, Keep, Membership, Size, Survey};

use crate::sparse::Side;

/// Does something with a stage's own type, so that a loop over lines holds no choice of stage.
pub(crate) trait Visitor {
    type Output;

    fn visit(self, kernel: impl Kernel) -> Self::Output;
}

macro_rules! stages {
    ($($name:ident),+) => {
        /// Any kernel.
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Stage {
            $($name($name)),+
        }

        $(impl From<$name> for Stage {
            fn from(kernel: $name) -> Self {
                Self::$name(kernel)
            }
        })+

        impl Stage {
            #[inline(always)]
            pub fn visit<V: Visitor>(self, visitor: V) -> V::Output {
                match self {
                    $(Self::$name(kernel) => visitor.visit(kernel)),+
                }
            }

            /// Its name, and those of its registers.
            pub fn names(self) -> (&'static str, &'static [(Register, &'static str)]) {
                match self {
                    $(Self::$name(_) => (stringify!($name), $name::REGISTER_NAMES)),+
                }
            }

            pub fn apply<T: Real>(self, line: &mut impl Line<T>) {
                match self {
                    $(Self::$name(kernel) => kernel.apply(line)),+
                }
            }
        }
    };
}

stages!(
    Emit,
    Gather,
    Even,
    BeginPenalty,
    Penalty,
    Recentre,
    BeginUpdate,
    Update,
    Stride,
    Probe,
    Tally,
    Origin,
    Home,
    FitSteps,
    Balance,
    PdhgStep,
    Power,
    Deflated,
    Project,
    Compare,
    CrossTerm,
    Advance,
    Residual,
    Tightness,
    Rescale,
    Appraise,
    Measure,
    Boost,
    CountNear,
    Keep,
    Survey,
    Choose,
    Size,
    Resume,
    CountedStep
);

impl Stage {
    pub fn usage(self) -> Usage {
        let mut usage = Usage::default();
        self.apply(&mut usage);
        usage
    }

    /// The stages of the default method, in the groups that a GPU compiles as one shader each: the
    /// iterations of either phase, and all that runs seldom. Any other stage gets a shader of its own, unless it is
    /// [occasional](Self::occasional).
    pub fn of_default_method() -> [Vec<Self>; 3] {
        let penalty = |measured| Penalty { sharpness: 1.0, unit: 1.0, tallied: false, measured }.into();
        let update = |measured| Update { rule: Rule::Logarithm, step: 0.1, momentum: 0.5, measured }.into();
        let steps = |measured| {
            Domain::ALL.map(|domain| PdhgStep { side: Side::Cols, factor: 0.5, keep: 0.5, domain, measured }.into())
        };
        let membership = Membership { margin: 0.25, used_share: 0.5 };
        let mut seldom: Vec<Self> = vec![
            Emit::Constant(1.0).into(),
            Emit::Register(register::ANCHOR).into(),
            Emit::Register(register::MOVE).into(),
            Emit::Thawed.into(),
            Emit::Weight { floor: 0.5 }.into(),
            Gather { product: Product::SUM, to: register::PRODUCT }.into(),
            Gather { product: Product::COUNT, to: register::LENGTH }.into(),
            BeginPenalty { unit: 2.0, even_share: Some(0.25) }.into(),
            BeginUpdate { unit: 2.0, even_share: Some(0.25) }.into(),
            penalty(true),
            update(true),
            Recentre.into(),
            Origin::Zero.into(),
            Origin::Base.into(),
            Home::Mark.into(),
            Home::Return.into(),
            Keep::Rescaled.into(),
            CrossTerm.into(),
            Compare.into(),
            FitSteps { weight: Emit::BoostedWeight { size: 50.0, range: (0.125, 4.0) }, domain: Domain::Signed }.into(),
            Advance { signed: false }.into(),
            Advance { signed: true }.into(),
            Boost { growth: 0.5, memory: 0.75 }.into(),
            CountNear { margins: [0.125, 0.25, 0.5] }.into(),
            Choose::Wanted { side: Side::Cols, membership }.into(),
            Tightness { margin: 0.125 }.into(),
            Survey { side: Side::Rows, membership, keep: Keep::Rescaled }.into(),
            Choose::Nearness { least_slack: 0.25 }.into(),
            Choose::Everything.into(),
            Size { dense_cost: 50.0 }.into(),
        ];
        seldom.extend(Even::STEPS.map(|(_, step)| Self::from(step)));
        seldom.extend(Appraise::steps(0.5).map(|(_, step)| Self::from(step)));
        seldom.extend(Measure::STEPS.map(|(_, step)| Self::from(step)));
        seldom.extend(steps(true));
        seldom.extend(Domain::ALL.map(|domain| Self::from(FitSteps { weight: Emit::Weight { floor: 0.5 }, domain })));
        for side in Side::BOTH {
            seldom.push(Balance { side }.into());
            seldom.push(Residual { side, margin: 0.125 }.into());
            seldom.push(Rescale { side, margin: 0.125, safety: 0.01, unseen: 0.0625 }.into());
            seldom.push(Choose::Lines { side, membership }.into());
        }
        [vec![penalty(false), update(false)], steps(false).to_vec(), seldom]
    }

    /// The groups that few solves need: those of deflation, of a projection, and of a live session's restart and iteration.
    pub fn occasional() -> [Vec<Self>; 4] {
        let even = Emit::Register(register::EVEN);
        let mut deflation: Vec<Self> = vec![even.into(), Power::Begin.into()];
        deflation.extend(Side::BOTH.map(|side| Self::from(Power::Step { side })));
        for domain in [Domain::NonNegative, Domain::Bounded] {
            deflation.push(FitSteps { weight: even, domain }.into());
            let trials = [(Trial::First, false), (Trial::Again, false), (Trial::Last, false), (Trial::Last, true)];
            for (side, (trial, measured)) in Side::BOTH.into_iter().flat_map(|side| trials.map(|trial| (side, trial))) {
                let step = PdhgStep { side, factor: 0.5, keep: 0.5, domain, measured };
                deflation.push(Deflated { step, second_value: 0.25, trial }.into());
            }
        }
        use Project::{Fit, Miss, Pull, Push, Spread, Weigh};
        let mut projection = [Weigh, Spread, Fit, Pull, Push { depth: 0.125 }, Miss].map(Self::from).to_vec();
        projection.push(Emit::Register(Project::SCALE).into());
        let mut restart = vec![Resume::Residual.into()];
        for side in Side::BOTH {
            let weigh = Resume::Weigh { side, anchor_share: 0.25, figure_share: 0.5, weight_range: 8.0 };
            restart.extend([Resume::Anchor(side), weigh].map(Self::from));
        }
        let counted = [(Side::Cols, Domain::Boxed), (Side::Rows, Domain::Signed)].map(|(side, domain)| {
            CountedStep(PdhgStep { side, factor: 0.5, keep: 0.0, domain, measured: false }).into()
        });
        [deflation, projection, restart, counted.to_vec()]
    }
}
