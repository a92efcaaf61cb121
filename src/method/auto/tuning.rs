//! The constants that steer the default method. Those of the Newton steps' linear algebra stand beside their code.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// A warm start with a smaller gap than this needs no multiplicative phase,
    pub warm_gap: f64,
    /// if each side's objective is within this factor of its repair's. A repair would forgive a
    /// start of the wrong scale, but the steps are fitted to it.
    pub warm_scale: f64,
    /// Any other start is blended with this share of the even point.
    pub warm_even_share: f64,

    /// A start is sifted if an iteration takes this much work. On less it would save nothing.
    pub sifted_work: f64,
    /// A warm start's gap must be within this. A core's last answer with a wider one gets the multiplicative phase.
    pub sifting_gap: f64,
    /// The lines within this relative slack stay,
    pub sifting_margin: f64,
    /// if they are at most this share.
    pub sifted_share: f64,
    /// The part is solved for at most this many iterations, or a core for as many as went before,
    pub sifting_iterations: u64,
    /// and chosen at most this many times.
    pub sifting_rounds: u64,
    /// Unless the solve is limited to [`Self::sifting_iterations`], a cold start may have a core. That has
    /// the lines that even values bring within this factor of tight,
    pub core_range: f64,
    /// and is used while it has at most this share of the entries.
    pub core_share: f64,
    /// Around a start it has this many lines for each of the other side.
    pub core_lines: f64,
    /// It is first solved only to this gap, at which most of the lines that it lacks already show,
    pub first_core_gap: f64,
    /// then each time to this share of the gap that its last answer proves,
    pub core_gain: f64,
    /// and at most this many times.
    pub core_rounds: u64,

    /// The multiplicative phase smooths by this mu at first,
    pub first_mu: f64,
    /// multiplies it by this at each recentring,
    pub mu_decay: f64,
    /// and recentres once the gradient's residual is this share of the smoothing's.
    pub recentre_share: f64,
    /// Its momentum is `k / (k + this)`, k iterations after a recentring.
    pub momentum_lag: f64,
    /// It ends when the residuals are this share of the objective,
    pub multiplicative_gap: f64,
    /// or this share
    pub rough_gap: f64,
    /// once it has had this many iterations,
    pub prompt_iterations: u64,
    /// or after this many.
    pub multiplicative_iterations: u64,
    /// Iterations between two looks at the residuals, in either phase.
    pub check_interval: u64,
    /// In an epoch the interval grows by as much again after each this many iterations.
    pub check_slowdown: u64,
    /// On a device a look costs a round trip, so there is this much work between two,
    pub look_work: f64,
    /// or at most this many iterations, which are then mostly launches.
    pub longest_interval: u64,
    /// The device runs this share of the interval more while the look's totals come back.
    pub lead_share: f64,

    /// Keeps the steps strictly inside the bound of Schur's test.
    pub step_safety: f64,
    /// The least and the most of the even point in the steps' weights.
    pub floor_range: (f64, f64),
    /// The primal weight stays within this factor of the anchor's own balance.
    pub weight_range: f64,
    /// Restart once the fixed-point error is this share of the epoch's first,
    pub sufficient_decay: f64,
    /// or this share and rising,
    pub necessary_decay: f64,
    /// or once the epoch is this share of the phase. These three are cuPDLPx's.
    pub long_epoch: f64,
    /// An epoch whose errors nobody reads is this share of the iterations before it.
    pub unwatched_epoch: f64,
    /// An epoch on the whole matrix is no shorter than this, which makes up for its restart.
    pub shortest_epoch: f64,
    /// One on a working set is longer by this power of the work that the set saves.
    pub shortest_epoch_power: f64,
    /// Restart once the error predicts this share of the wanted gap.
    pub promising_excess: f64,

    /// The weight is tilted once the gap is within this many wanted ones,
    pub tilt_gain: f64,
    /// and after this many primal-dual iterations.
    pub tilt_wait: u64,
    /// Each side's run takes this share of them, times the square root of the gap's excess.
    pub tilt_share: f64,
    /// The weight is tilted by this factor,
    pub first_tilt: f64,
    /// for this share of the run,
    pub first_tilt_share: f64,
    /// and then by this.
    pub second_tilt: f64,
    /// Runs that fell short are expected to gain this share of what they did,
    pub tilt_caution: f64,
    /// until the iterations have grown by this factor.
    pub tilt_interval: f64,

    /// A line stays in the working set if its relative slack is within this many gaps,
    pub margin_gaps: f64,
    /// or within this,
    pub least_margin: f64,
    /// or if its variable is this share of its even value.
    pub used_share: f64,
    /// Frozen lines are fetched back once their violations make this share of the gap.
    pub missed_share: f64,
    /// After an epoch that leaves this share of the gap, any violated line is fetched back.
    pub stuck_share: f64,
    /// The most work that a working set may take, as a share of the whole matrix's,
    pub worthwhile_share: f64,
    /// and as a share of that of a working set that still serves.
    pub shrinking_share: f64,
    /// On a device the set is surveyed before the anchor's gap is known, as if that were this share of the last,
    pub expected_gap_share: f64,
    /// and again if the margin was off by more than this factor.
    pub guess_factor: f64,
    /// A backend may copy a working set. Of a matrix with this many values,
    pub heavy_entries: f64,
    /// it may hold this share, which bounds the memory.
    pub heavy_share: f64,

    /// A mixed problem freezes no column in this many iterations, while its prices take shape.
    pub pricing_iterations: u64,
    /// It then keeps this many columns for each row.
    pub columns_per_row: f64,
    /// The margin that holds them is sought in steps of this factor,
    pub margin_factor: f64,
    /// in at most this many passes,
    pub margin_rounds: u64,
    /// and between these.
    pub margin_range: (f64, f64),
    /// This share of the even y is added to `|y|` where that is a scale.
    pub price_floor: f64,
    /// A point is tried as a ray again once the iterations have grown by this factor.
    pub ray_interval: f64,

    /// Past this violation, the primal weight is at least the anchor's own balance.
    pub overshoot: f64,
    /// At each restart the even y of the worst row grows by this many times itself, and others by less,
    pub boost_growth: f64,
    /// and this share of earlier growth remains.
    pub boost_memory: f64,
    /// Once only its rows are off, and by less than this, x is projected on them,
    pub polished_violation: f64,
    /// for this share of the iterations so far,
    pub polish_share: f64,
    /// or this many passes,
    pub least_polish_steps: f64,
    /// and again once the iterations have grown by this factor.
    pub polish_interval: f64,
    /// The projection aims this share of eps inside the limits,
    pub polish_depth: f64,
    /// and ends at this share of the tolerance.
    pub polish_tolerance: f64,

    /// An estimate takes up slack of this many gaps at most, so that f32 resolves the gap beside it.
    pub estimate_margin_gaps: f64,
    /// The backend's repair leaves this relative slack, times the anchor's distance from the base,
    pub safety: f64,
    /// while that is less than this share of the gap.
    pub safety_share: f64,
    /// A proof is tried when the estimated gap times this is within the wanted one.
    pub caution: f64,
    /// The host makes a new base at a gap of this times the anchor's relative distance from the old.
    pub precision: f64,
    /// A device is faulty if its residuals are off by this share in the mean.
    pub faulty_error: f64,

    /// The gap makes progress when it falls to this share.
    pub progress_share: f64,
    /// The host makes a new base after this many iterations without progress,
    pub audit_patience: u64,
    /// or this many where rounding in f32 could explain it,
    pub rounding_patience: u64,
    /// and no sooner than after this share of the iterations before.
    pub audit_share: f64,
    /// The solve has stalled after this many without progress,
    pub stall_patience: u64,
    /// and this many times those before,
    pub stall_factor: u64,
    /// or at a gap of this many margins for rounding, which alone keep the bounds that far apart.
    pub floor_roundings: f64,
    /// Iterations are expected to grow by the square root of the gap's excess, within these factors,
    pub growth_range: (f64, f64),
    /// or in a mixed problem, whose rows a projection may close, at most this,
    pub mixed_growth: f64,
    /// from those so far plus this many.
    pub head_start: u64,

    /// The longest short side for Newton steps: its factor takes about half a second, so a limit
    /// still acts in time.
    pub newton_size: f64,
    /// The most work in one Newton step, for the same reason.
    pub newton_step_work: f64,
    /// A mixed problem, whose rows first-order steps close slowly, may take this much.
    pub mixed_step_work: f64,
    /// The steps of a usual Newton solve,
    pub newton_steps: f64,
    /// and the usual solves of a working set, whose optimum tends to violate frozen lines.
    pub newton_solves: f64,
    /// A mixed problem's is solved once, with so many times the steps.
    pub priced_solves: f64,
    /// Newton steps wait until the working set has settled: at this gap,
    pub settled_gap: f64,
    /// or after this many iterations.
    pub settled_iterations: u64,
    /// That of a mixed problem has at this gap,
    pub settled_mixed_gap: f64,
    /// with no row further off than this,
    pub settled_violation: f64,
    /// once it has at most this many times the columns that are wanted,
    pub settled_width: f64,
    /// or has had this many iterations to narrow.
    pub narrowing_iterations: u64,
    /// The work of a Newton step for each multiply-add that forms the normal equations,
    pub forming_weight: f64,
    /// for each entry in its products,
    pub newton_entry_work: f64,
    /// and for each line.
    pub newton_line_work: f64,
    /// A sparse factor that was too dear is analysed again once this many times as much can be afforded.
    pub analysis_growth: f64,
    /// A Newton solve that fell short is tried again after this many times the iterations so far,
    pub retry_factor: u64,
    /// and this many more.
    pub retry_wait: u64,

    /// A matrix is deflated if this share of its cells are entries,
    pub dense_share: f64,
    /// if the working set's shorter side has this many lines,
    pub deflated_size: f64,
    /// and if the second singular value is at most this share of the first.
    pub deflated_value: f64,
    /// The second singular value is sought in this many iterations,
    pub power_iterations: usize,
    /// raised by this factor, since they fall short,
    pub second_value_margin: f64,
    /// and taken to be at least this.
    pub least_second_value: f64,
    /// It is sought again once a side of the working set has changed by this share,
    pub deflated_change: f64,
    /// or at all if the anchor's gap is this many times the best.
    pub deflated_setback: f64,
    /// The working set's least margin shrinks with it, to this many times that value of itself.
    pub deflated_margin: f64,
    /// A deflated step seeks its shift in this many trials.
    pub shift_trials: usize,
    /// The usual steps take over again after this many iterations without progress, or half of all.
    pub deflation_patience: u64,
    /// Newton steps take milliseconds if a problem has fewer lines than this. On more,
    pub dear_newton_size: f64,
    /// they cost about this many deflated iterations for each line, and get their turn after that.
    pub iterations_per_line: f64,

    /// A Newton solve begins this many gaps inside the bounds,
    pub push_gaps: f64,
    /// within these shares.
    pub push_range: (f64, f64),
    /// An equality may yield by this share of its limit while its y changes by that scale.
    pub newton_damping: f64,
    /// The most steps in one Newton solve.
    pub newton_step_limit: u64,
    /// How much of the way to the boundary a step goes.
    pub newton_step_share: f64,
    /// A step aims at no more than this share of the complementarity. On degenerate problems the predictor is
    /// short, and would ask for little but centring.
    pub newton_centring: f64,
    /// A step is proven on the working set once its complementarity is within this many wanted gaps,
    pub newton_promising_excess: f64,
    /// and is the last if that proof is within this many.
    pub newton_final_excess: f64,
    /// Below this gap each direction gets a round of iterative refinement.
    pub refined_gap: f64,
    /// In a mixed problem, whose rows show that error sooner, it does below this complementarity.
    pub refined_mixed_gap: f64,
    /// Below this gap every step is proven, since rounding may turn the next one for the worse.
    pub fragile_gap: f64,
    /// The steps end when their complementarity is this share of the gap that they prove.
    pub outrun_share: f64,
    /// A mixed problem's go on while each leaves at most this share of its gap.
    pub closing_share: f64,

    /// When a step violates a column outside the part, those that a step of this many times its length would violate enter,
    pub entering_horizon: f64,
    /// if they are at most this share of the part,
    pub entering_share: f64,
    /// and this many more.
    pub least_entering: f64,
    /// If not, the horizon falls by this factor,
    pub horizon_decay: f64,
    /// down to this,
    pub shortest_horizon: f64,
    /// and the step goes at most this share of the way to it.
    pub horizon_share: f64,
    /// A column enters at no more than this share of its useful bound.
    pub entering_value: f64,

    /// A general problem gets Newton steps at once if each is this little work,
    pub cheap_step_work: f64,
    /// and they then go on to this gap, whatever the user's.
    pub fine_gap: f64,
    /// A dearer step must be at most this share of the first-order work so far,
    pub general_step_share: f64,
    /// and at most this much.
    pub general_step_work: f64,
    /// Its factor is analysed for this many times the work that can be afforded.
    pub analysis_lead: f64,
    /// The steps set out from the anchor if its violations are worth at most this share of the objective.
    pub warm_distance: f64,
    /// They end after this many,
    pub general_step_limit: u64,
    /// or after this many without progress.
    pub newton_patience: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            warm_gap: 0.25,
            warm_scale: 2.0,
            warm_even_share: 0.2,

            sifted_work: 2e4,
            sifting_gap: 0.02,
            sifting_margin: 0.15,
            sifted_share: 0.3,
            sifting_iterations: 2000,
            sifting_rounds: 3,
            core_range: 8.0,
            core_share: 0.25,
            core_lines: 10.0,
            first_core_gap: 1e-2,
            core_gain: 1e-2,
            core_rounds: 8,

            first_mu: 0.1,
            mu_decay: 0.8,
            recentre_share: 0.5,
            momentum_lag: 3.0,
            multiplicative_gap: 0.06,
            rough_gap: 0.3,
            prompt_iterations: 30,
            multiplicative_iterations: 100,
            check_interval: 10,
            check_slowdown: 200,
            look_work: 1e8,
            longest_interval: 30,
            lead_share: 0.2,

            step_safety: 0.998,
            floor_range: (1e-6, 1e12),
            weight_range: 1e4,
            sufficient_decay: 0.2,
            necessary_decay: 0.5,
            long_epoch: 0.36,
            unwatched_epoch: 0.2,
            shortest_epoch: 20.0,
            shortest_epoch_power: 0.25,
            promising_excess: 0.8,

            tilt_gain: 4.5,
            tilt_wait: 30,
            tilt_share: 0.15,
            first_tilt: 16.0,
            first_tilt_share: 0.7,
            second_tilt: 256.0,
            tilt_caution: 0.85,
            tilt_interval: 2.0,

            margin_gaps: 2.0,
            least_margin: 0.03,
            used_share: 1e-2,
            missed_share: 0.1,
            stuck_share: 0.8,
            worthwhile_share: 0.7,
            shrinking_share: 0.6,
            expected_gap_share: 0.5,
            guess_factor: 1.6,
            heavy_entries: 1.5e6,
            heavy_share: 0.5,

            pricing_iterations: 40,
            columns_per_row: 5.0,
            margin_factor: 2.0,
            margin_rounds: 5,
            margin_range: (1e-4, 2.0),
            price_floor: 1e-6,
            ray_interval: 1.3,

            overshoot: 10.0,
            boost_growth: 2.0,
            boost_memory: 0.9,
            polished_violation: 1e-2,
            polish_share: 0.25,
            least_polish_steps: 100.0,
            polish_interval: 1.4,
            polish_depth: 0.1,
            polish_tolerance: 0.9,

            estimate_margin_gaps: 1e4,
            safety: 6e-7,
            safety_share: 0.01,
            caution: 1.005,
            precision: 1e-5,
            faulty_error: 1e-2,

            progress_share: 0.9,
            audit_patience: 2000,
            rounding_patience: 200,
            audit_share: 0.5,
            stall_patience: 50_000,
            stall_factor: 3,
            floor_roundings: 4.0,
            growth_range: (1.5, 20.0),
            mixed_growth: 10.0,
            head_start: 50,

            newton_size: 3000.0,
            newton_step_work: 1e9,
            mixed_step_work: 2e9,
            newton_steps: 15.0,
            newton_solves: 3.0,
            priced_solves: 1.5,
            settled_gap: 0.05,
            settled_mixed_gap: 0.3,
            settled_violation: 0.3,
            settled_width: 4.0,
            narrowing_iterations: 150,
            settled_iterations: 1000,
            forming_weight: 0.6,
            newton_entry_work: 5.0,
            newton_line_work: 60.0,
            analysis_growth: 2.0,
            retry_factor: 4,
            retry_wait: 100,
            dense_share: 0.25,
            deflated_size: 200.0,
            deflated_value: 0.3,
            power_iterations: 12,
            second_value_margin: 1.1,
            least_second_value: 1e-4,
            deflated_change: 0.05,
            deflated_setback: 2.0,
            deflated_margin: 5.0,
            shift_trials: 2,
            deflation_patience: 1000,
            dear_newton_size: 500.0,
            iterations_per_line: 0.6,

            push_gaps: 2.0,
            push_range: (1e-3, 0.3),
            newton_damping: 1e-10,
            newton_step_limit: 60,
            newton_step_share: 0.995,
            newton_centring: 0.3,
            newton_promising_excess: 2.0,
            newton_final_excess: 0.9,
            refined_gap: 1e-7,
            refined_mixed_gap: 1e-5,
            fragile_gap: 1e-8,
            outrun_share: 1e-3,
            closing_share: 0.5,

            entering_horizon: 2.0,
            entering_share: 0.3,
            least_entering: 100.0,
            horizon_decay: 0.8,
            shortest_horizon: 1e-3,
            horizon_share: 0.9,
            entering_value: 0.01,

            cheap_step_work: 3e6,
            fine_gap: 1e-9,
            general_step_share: 0.1,
            general_step_work: 1e10,
            analysis_lead: 8.0,
            warm_distance: 1e-2,
            general_step_limit: 200,
            newton_patience: 30,
        }
    }
}
