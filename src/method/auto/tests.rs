//! The estimate against the proof, and what the method asks of the host.

use pollster::block_on;

use super::core::Core;
use super::sifted::Sifted;
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use super::{Epochs, Tilt, solve, start};
use crate::backend::gpu::tests::random_matrix;
use crate::backend::{Cpu, Scope};
use crate::bounds::Bounds;
use crate::certificate::{Certifier, Repair};
use crate::method::incumbent::Incumbent;
use crate::method::run::{Evaluated, Halt, Outlook, Run, Supervisor};
use crate::problem::{Problem, Sense};
use crate::settings::Settings;
use crate::solution::Status;
use crate::sparse::{Pair, Side, map};
use crate::transform::{Lowered, Lp};

/// Aims at a gap, and counts the proofs on the whole problem.
struct Counter {
    eps: f64,
    proofs: usize,
    /// The iterations after which a gap of 5% was first proven.
    near_at: Option<u64>,
    most_iterations: u64,
}

impl Counter {
    fn new(eps: f64) -> Self {
        Self { eps, proofs: 0, near_at: None, most_iterations: 50_000 }
    }

    fn supervise<T>(
        &mut self,
        lp: &Lp,
        work: impl AsyncFnOnce(&mut Run<'_>) -> Result<T, Halt>,
    ) -> (Result<T, Halt>, Incumbent) {
        let (settings, mut cpu, mut incumbent) = (Settings::with_eps(self.eps), Cpu::default(), Incumbent::default());
        let outcome = block_on(work(&mut Run::new(lp, lp.rounding(), &settings, &mut cpu, &mut incumbent, self)));
        (outcome, incumbent)
    }
}

impl Supervisor for Counter {
    fn limit(&mut self, incumbent: &Incumbent) -> Option<Status> {
        (incumbent.iterations >= self.most_iterations).then_some(Status::IterationLimit)
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        (bounds.objective_gap() / self.eps).max(bounds.miss.violation / Settings::DEFAULT_TOLERANCE)
    }

    fn review(&mut self, incumbent: &Incumbent) -> bool {
        self.proofs += 1;
        self.near_at = self.near_at.or((incumbent.bounds().gap() < 0.05).then_some(incumbent.iterations));
        self.excess(incumbent.bounds()) <= 1.0
    }

    fn accept_ray(&mut self, _: Side, _: &[f64]) -> bool {
        false
    }

    fn begin_preview(&mut self) -> bool {
        false
    }

    fn end_preview(&mut self, _: &Incumbent, _: std::time::Duration) {}

    fn is_proof_slow(&self) -> bool {
        false
    }

    fn speed(&mut self, _: Outlook) -> f64 {
        1.0
    }

    fn spare_bytes(&self) -> f64 {
        f64::INFINITY
    }

    fn is_on_device(&self) -> bool {
        false
    }
}

fn costs(count: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(|_| 1.0 + 20.0 * random.f64()).collect()
}

fn lowered(problem: crate::Result<Problem>) -> Lp {
    Lowered::new(&problem.unwrap()).ok().unwrap().lp
}

fn cover() -> Lp {
    lowered(Problem::covering(&random_matrix(300, 9000, 5, 1)).and_then(|problem| problem.with_costs(costs(9000))))
}

/// A cover, a packing, and a packing whose upper bounds bind.
fn problems() -> [Lp; 3] {
    let packing = Problem::packing(&random_matrix(400, 5000, 4, 2)).and_then(|problem| problem.with_costs(costs(5000)));
    [cover(), lowered(packing.clone()), lowered(packing.and_then(|problem| problem.with_upper_bounds(vec![0.1; 5000])))]
}

/// Rows that are in turn equalities, ranges and lower limits.
fn mixed() -> Lp {
    let limits = (0..300).map(|row| [(2.0, 2.0), (1.0, 3.0), (2.0, f64::INFINITY)][row % 3]);
    let (lower, upper): (Vec<f64>, Vec<f64>) = limits.unzip();
    let problem = Problem::mixed(Sense::Minimize, &random_matrix(300, 9000, 5, 1), lower, upper);
    lowered(problem.and_then(|problem| problem.with_costs(costs(9000))))
}

fn with_run<T>(
    lp: &Lp,
    eps: f64,
    work: impl AsyncFnOnce(&mut Run<'_>) -> Result<T, Halt>,
) -> (Result<T, Halt>, Incumbent, usize) {
    let mut counter = Counter::new(eps);
    let (outcome, incumbent) = counter.supervise(lp, work);
    (outcome, incumbent, counter.proofs)
}

/// Without Newton steps, which make proofs of their own.
fn solved(lp: &Lp, eps: f64, start: Option<Pair>, tuning: Tuning) -> (Incumbent, usize) {
    let (outcome, incumbent, proofs) = with_run(lp, eps, async |run| {
        solve(run, start, &Tuning { newton_size: 0.0, mixed_step_work: 0.0, ..tuning }).await
    });
    assert!(matches!(outcome, Err(Halt::Stopped(Status::Solved))), "{outcome:?}");
    (incumbent, proofs)
}

#[test]
fn the_estimate_is_close_to_the_proof_and_never_more_hopeful() {
    let tuning = Tuning::default();
    for lp in problems() {
        let restarts = async |run: &mut Run<'_>| {
            let mut anchor = start::first_anchor(run, None, &tuning).await?;
            anchor.catch_up(run).await?;
            let (mut set, mut epochs) = (WorkingSet::new(&lp, &tuning), Epochs::new(0, &tuning));
            for _ in 0..6 {
                let at = Evaluated::new(&lp, anchor.point(run.kernels).await?);
                let proven =
                    Certifier::new(&lp, run.rounding).certify(&at.point, &at.products, Repair::Improve).bounds();
                let (estimated, noise) = (anchor.bounds, 1e-6 * proven.upper);
                assert!(estimated.lower <= proven.lower + noise && proven.upper <= estimated.upper + noise);
                assert!(estimated.gap() < 1.5 * proven.gap(), "{estimated:?} against {proven:?}");
                let survey = set.survey(run, &mut anchor).await?;
                set.update(run, &mut anchor, survey, false).await?;
                set.compact(run).await?;
                epochs.run(run, &set, &anchor, anchor.excess(run, anchor.bounds)).await?;
                anchor.queue_estimate(run, set.scope).await?;
                anchor.catch_up(run).await?;
            }
            Ok(set.scope)
        };
        assert_eq!(with_run(&lp, 1e-9, restarts).0.unwrap(), Scope::WorkingSet);
    }
}

#[test]
fn one_proof_ends_a_solve_until_f32_runs_out() {
    for lp in problems() {
        assert_eq!(solved(&lp, 1e-3, None, Tuning::default()).1, 1);
    }
    assert!((2..=4).contains(&solved(&cover(), 1e-7, None, Tuning::default()).1));
}

/// Lamps over a square, whose light fades with the distance.
fn lamps(side: usize) -> Lp {
    let mut entries = sprs::TriMat::new((side * side, side * side));
    for (spot, lamp) in (0..side * side).flat_map(|spot| (0..side * side).map(move |lamp| (spot, lamp))) {
        let (across, along) = ((spot / side).abs_diff(lamp / side), (spot % side).abs_diff(lamp % side));
        if across.max(along) <= 4 {
            entries.add_triplet(spot, lamp, (-((across * across + along * along) as f64) / 6.0).exp());
        }
    }
    lowered(Problem::covering(&entries.to_csr::<usize>()))
}

#[test]
fn tilted_runs_end_an_ill_conditioned_solve_sooner_and_with_no_more_proofs() {
    // One problem's count turns on where its epochs happen to end.
    let problems = [28, 32, 36, 40, 44].map(lamps);
    let counts = |tuning: Tuning| {
        let solves = problems.each_ref().map(|lp| solved(lp, 1e-4, None, tuning));
        solves.iter().fold((0, 0), |(iterations, proofs), solve| (iterations + solve.0.iterations, proofs + solve.1))
    };
    let (tilted, plain) = (counts(Tuning::default()), counts(Tuning { tilt_gain: 1.0, ..Tuning::default() }));
    assert!(10 * tilted.0 < 9 * plain.0 && tilted.1 <= plain.1, "{tilted:?} against {plain:?}");
}

#[test]
fn tilted_runs_that_fall_short_leave_the_anchor_as_it_was() {
    let (lp, tuning) = (lamps(20), Tuning::default());
    let runs = async |run: &mut Run<'_>| {
        let mut anchor = start::first_anchor(run, None, &tuning).await?;
        let (mut set, mut epochs) = (WorkingSet::new(&lp, &tuning), Epochs::new(0, &tuning));
        let mut tilt = Tilt::new(run, &tuning);
        for _ in 0..6 {
            let survey = set.survey(run, &mut anchor).await?;
            set.update(run, &mut anchor, survey, false).await?;
            set.compact(run).await?;
            epochs.run(run, &set, &anchor, f64::INFINITY).await?;
            anchor.queue_estimate(run, set.scope).await?;
            anchor.catch_up(run).await?;
        }
        anchor.keep_best(run.kernels).await?;
        let (point, bounds, best) = (anchor.point(run.kernels).await?, anchor.bounds, anchor.best);
        tilt.run(run, &mut epochs, &set, &mut anchor).await?;
        assert!(anchor.point(run.kernels).await? == point && anchor.best.gap() < best.gap());
        anchor.queue_estimate(run, set.scope).await?;
        anchor.catch_up(run).await?;
        assert!((anchor.bounds.gap() / bounds.gap() - 1.0).abs() < 0.02, "{:?} against {bounds:?}", anchor.bounds);
        let at = Evaluated::new(&lp, anchor.best_point(run.kernels).await?);
        let proven = Certifier::new(&lp, run.rounding).certify(&at.point, &at.products, Repair::Improve).bounds();
        assert!(proven.gap() < 1.01 * anchor.best.gap(), "{proven:?} against {:?}", anchor.best);
        Ok(())
    };
    with_run(&lp, 1e-6, runs).0.unwrap();
}

#[test]
fn sifting_fetches_back_the_lines_that_it_should_not_have_left_out() {
    let mut lp = cover();
    let before = solved(&lp, 1e-3, None, Tuning::default()).0.best.unwrap().into_point();
    let in_use = (0..lp.len(Side::Rows)).filter(|&set| before.rows[set] > 0.0);
    let mut costs = lp.rhs.rows.to_vec();
    in_use.step_by(10).for_each(|set| costs[set] *= 1.1);
    lp.rhs.rows = costs.into();
    let cold = solved(&lp, 1e-3, None, Tuning::default()).0.bounds();
    // With a wide margin the start and the part's answer are the only proofs.
    for (sifting_margin, is_enough) in [(0.5, true), (1e-3, false)] {
        let (warm, proofs) = solved(&lp, 1e-3, Some(before.clone()), Tuning { sifting_margin, ..Tuning::default() });
        assert!(warm.bounds().lower <= cold.upper && cold.lower <= warm.bounds().upper);
        assert_eq!(proofs == 2, is_enough, "{proofs}");
    }
}

/// A cover and a packing whose costs span four orders of magnitude, and the side of each one's core.
fn problems_with_cores() -> [(Lp, Side); 2] {
    let (matrix, costs) = (random_matrix(300, 9000, 5, 1), map(&costs(9000), |cost| cost.powi(3)));
    let profits = map(&costs, f64::recip);
    [
        (lowered(Problem::covering(&matrix).and_then(|problem| problem.with_costs(costs))), Side::Rows),
        (lowered(Problem::packing(&matrix).and_then(|problem| problem.with_costs(profits))), Side::Cols),
    ]
}

#[test]
fn a_core_is_found_only_where_lines_differ_widely() {
    let tuning = Tuning::default();
    for (lp, side) in problems_with_cores() {
        assert_eq!(Core::of(&lp, None, &tuning).map(|core| core.side), Some(side));
    }
    assert!(Core::of(&lowered(Problem::covering(&random_matrix(300, 9000, 5, 1))), None, &tuning).is_none());
}

#[test]
fn a_core_of_any_range_leads_to_the_optimum_of_the_whole() {
    for (lp, _) in problems_with_cores() {
        let whole = solved(&lp, 1e-5, None, Tuning { core_rounds: 0, ..Tuning::default() }).0.bounds();
        for core_range in [2.0, 4.0, 8.0] {
            let tuning = Tuning { core_range, core_share: 0.9, ..Tuning::default() };
            let core = Core::of(&lp, None, &tuning).unwrap();
            assert!(Sifted::keeping(&lp, core.side, &core.holds).is_some());
            let sifted = solved(&lp, 1e-5, None, tuning).0.bounds();
            assert!(sifted.lower <= whole.upper && whole.lower <= sifted.upper, "{sifted:?} against {whole:?}");
        }
    }
}

#[test]
fn a_core_that_lacks_lines_gets_them_as_soon_for_a_narrow_gap_as_for_a_wide_one() {
    let tuning = Tuning { core_range: 2.0, core_share: 0.9, newton_size: 0.0, ..Tuning::default() };
    for (lp, _) in problems_with_cores() {
        let [wide, narrow] = [1e-4, 1e-9].map(|eps| {
            let mut counter = Counter::new(eps);
            counter.supervise(&lp, async |run| solve(run, None, &tuning).await).0.unwrap_err();
            counter.near_at.unwrap()
        });
        assert_eq!(wide, narrow);
    }
}

#[test]
fn an_iteration_limit_within_a_core_is_kept_and_leaves_a_proof() {
    for (lp, _) in problems_with_cores() {
        for most_iterations in [1, 25, 100] {
            let tuning = Tuning { newton_size: 0.0, ..Tuning::default() };
            let mut counter = Counter { most_iterations, ..Counter::new(1e-9) };
            let (outcome, incumbent) = counter.supervise(&lp, async |run| solve(run, None, &tuning).await);
            assert!(matches!(outcome, Err(Halt::Stopped(Status::IterationLimit))), "{outcome:?}");
            assert!(incumbent.iterations == most_iterations && incumbent.bounds().gap().is_finite());
        }
    }
}

#[test]
fn first_order_steps_alone_solve_mixed_rows_and_the_projection_ends_them_sooner() {
    let iterations = |tuning: Tuning| solved(&mixed(), 1e-3, None, tuning).0.iterations;
    assert!(iterations(Tuning::default()) < iterations(Tuning { polished_violation: 0.0, ..Tuning::default() }));
}

#[test]
fn newton_steps_fetch_the_columns_that_a_narrow_working_set_lacks() {
    let tuning = Tuning { columns_per_row: 1.0, mixed_growth: 1e6, ..Tuning::default() };
    let (outcome, incumbent, proofs) = with_run(&mixed(), 1e-8, async |run| solve(run, None, &tuning).await);
    assert!(matches!(outcome, Err(Halt::Stopped(Status::Solved))), "{outcome:?}");
    // Those of the start and of one Newton solve.
    assert!(proofs == 2 && incumbent.iterations < 300, "{proofs} proofs, {} iterations", incumbent.iterations);
}

#[test]
fn deflated_steps_solve_dense_problems_in_far_fewer_iterations() {
    let (mut random, mut entries) = (fastrand::Rng::with_seed(4), sprs::TriMat::new((250, 300)));
    (0..250 * 300).for_each(|cell| entries.add_triplet(cell / 300, cell % 300, 0.001 + random.f64()));
    let matrix = entries.to_csr::<usize>();
    let bounded = Problem::packing(&matrix).and_then(|problem| problem.with_upper_bounds(vec![0.01; 300]));
    for lp in [Problem::packing(&matrix), Problem::covering(&matrix), bounded].map(lowered) {
        let iterations = |tuning| solved(&lp, 1e-4, None, tuning).0.iterations;
        let (deflated, plain) =
            (iterations(Tuning::default()), iterations(Tuning { dense_share: 2.0, ..Tuning::default() }));
        assert!(3 * deflated < plain, "{deflated} against {plain}");
    }
}
